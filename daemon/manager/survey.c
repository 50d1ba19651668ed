#include "daemon/manager/survey.h"

#include "daemon/manager/devices.h"
#include "daemon/manager/manager.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum {
    MOST_DEVICE_COMPONENTS = 32
};

struct finding {
    ComponentInstance instance;
    DeviceList arguments;
};

struct survey {
    uv_work_t work;
    struct manager *manager;
    STAILQ_HEAD(, surveyor) surveyors;
    size_t count;
    struct finding findings[MOST_DEVICE_COMPONENTS];
};

static void ask_hardware(uv_work_t *work)
{
    struct survey *survey = work->data;
    for (size_t i = 0; i < survey->count; i++)
        SoundComponentGetInfo(survey->findings[i].instance, 0, siDeviceList,
                              &survey->findings[i].arguments);
}

static bool is_repeat(const struct manager *manager, size_t index)
{
    for (size_t i = 0; i < index; i++) {
        if (strcmp(device_offered(manager, i), device_offered(manager, index)) == 0)
            return true;
    }
    return false;
}

static void report_finding(const struct manager *manager, const struct finding *finding,
                           const struct surveyor *surveyor)
{
    Component component = GetInstanceComponent(finding->instance);
    const ComponentResource *resource = GetComponentInfo(component);
    if (device_needs_argument(component)) {
        const char *name;
        for (size_t i = 0; (name = device_offered(manager, i)); i++) {
            if (device_answers_to(component, name) && !is_repeat(manager, i))
                surveyor->each(surveyor->context, name, resource);
        }
        return;
    }
    surveyor->each(surveyor->context, resource->name, resource);
    for (uint32_t i = 0; i < finding->arguments.count; i++) {
        char name[DEVICE_NAME_SIZE];
        snprintf(name, sizeof name, "%s:%s", resource->name, finding->arguments.names[i]);
        surveyor->each(surveyor->context, name, resource);
    }
}

static void report(uv_work_t *work, int status)
{
    struct survey *survey = work->data;
    survey->manager->survey = NULL;
    for (struct surveyor *surveyor = STAILQ_FIRST(&survey->surveyors), *next; surveyor;
         surveyor = next) {
        next = STAILQ_NEXT(surveyor, link);
        for (size_t i = 0; i < survey->count; i++)
            report_finding(survey->manager, &survey->findings[i], surveyor);
        surveyor->done(surveyor->context);
    }
    for (size_t i = 0; i < survey->count; i++)
        CloseComponent(survey->findings[i].instance);
    free(survey);
}

static struct survey *begin(struct manager *manager)
{
    struct survey *survey = calloc(1, sizeof *survey);
    if (!survey)
        return NULL;
    survey->work.data = survey;
    survey->manager = manager;
    STAILQ_INIT(&survey->surveyors);
    for (Component component = device_next_component(manager, NULL);
         component && survey->count < MOST_DEVICE_COMPONENTS;
         component = device_next_component(manager, component))
        survey->count +=
            OpenAComponent(component, &survey->findings[survey->count].instance) == noErr;
    uv_queue_work(manager->loop, &survey->work, ask_hardware, report);
    return survey;
}

bool survey_join(struct manager *manager, struct surveyor *surveyor)
{
    if (!manager->survey)
        manager->survey = begin(manager);
    if (manager->survey)
        STAILQ_INSERT_TAIL(&manager->survey->surveyors, surveyor, link);
    return manager->survey;
}
