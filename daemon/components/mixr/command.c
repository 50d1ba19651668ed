/* The loop's end of the traffic with the interrupt: commands out, and finished things back. */
#include "daemon/components/mixr/mixer.h"

#include <stdlib.h>

struct command *command_new(enum command_kind kind, size_t count)
{
    struct command *command = calloc(1, sizeof *command + count * sizeof command->targets[0]);
    if (command)
        command->kind = kind;
    return command;
}

void mixer_post(struct mixer *mixer, struct command *command)
{
    mailbox_post(&mixer->engine.commands, &command->mail);
    if (mixer->engine.flags & kNoRealtimeProcessing)
        engine_obey(&mixer->engine);
}

ComponentResult mixer_send(struct mixer *mixer, struct voice *voice, const struct command *command)
{
    struct command *copy = command_new(command->kind, 1);
    if (!copy)
        return memFullErr;
    *copy = *command;
    copy->count = voice ? 1 : 0;
    copy->targets[0].voice = voice;
    mixer_post(mixer, copy);
    return noErr;
}

static void complete(struct cue *cue)
{
    SoundParamBlock *pb = cue->pb;
    TAILQ_REMOVE(&cue->voice->cues, cue, link);
    chain_release(cue->chain);
    free(cue);
    if (pb->completionRtn)
        pb->completionRtn(pb);
}

void voice_free(struct voice *voice)
{
    for (struct cue *cue = TAILQ_FIRST(&voice->cues), *next; cue; cue = next) {
        next = TAILQ_NEXT(cue, link);
        cue->pb->result = kSoundStopped;
        complete(cue);
    }
    chain_release(voice->last_chain);
    free(voice->removal);
    free(voice);
}

static void command_free(struct command *command)
{
    if (command->kind == COMMAND_REMOVE) {
        voice_free(command->targets[0].voice);
        return;
    }
    for (size_t i = 0; i < command->count; i++) {
        tail_free(command->targets[i].tail);
        chain_release(command->targets[i].chain);
    }
    free(command);
}

void mixer_collect(struct mixer *mixer)
{
    /* Taken in this order, a voice's removal never arrives ahead of its cues. */
    struct mail *commands = mailbox_take(&mixer->engine.obeyed);
    struct mail *cues = mailbox_take(&mixer->engine.finished);
    for (struct mail *next; cues; cues = next) {
        next = cues->next;
        complete((struct cue *)cues);
    }
    for (struct mail *next; commands; commands = next) {
        next = commands->next;
        command_free((struct command *)commands);
    }
    bus_pool_sweep(&mixer->commons->buses);
}

static size_t count_cues(const struct voice *voice)
{
    size_t count = 0;
    for (struct cue *cue = TAILQ_FIRST(&voice->cues); cue; cue = TAILQ_NEXT(cue, link))
        count++;
    return count;
}

static ComponentResult plan_tail(struct command *command, struct voice *voice, struct chain *chain,
                                 const struct chain_goal *goal)
{
    if (!chain || (command->count > 0 && command->targets[command->count - 1].chain == chain))
        return noErr;
    struct command_target *target = &command->targets[command->count++];
    *target = (struct command_target){.voice = voice, .chain = chain};
    chain->users++;
    return tail_new(chain, goal, &target->tail);
}

static ComponentResult plan_tails(struct mixer *mixer, struct command *command, struct voice *voice)
{
    struct chain_goal goal = mixer_goal(mixer, voice);
    for (struct cue *cue = TAILQ_FIRST(&voice->cues); cue; cue = TAILQ_NEXT(cue, link)) {
        goal.under_way = cue->pb->firstFrame != UINT64_MAX ||
                         (cue == TAILQ_FIRST(&voice->cues) && cue->chain->released);
        ComponentResult result = plan_tail(command, voice, cue->chain, &goal);
        if (result != noErr)
            return result;
    }
    goal.under_way = false;
    return plan_tail(command, voice, voice->last_chain, &goal);
}

ComponentResult mixer_replug(struct mixer *mixer, struct voice *voice)
{
    struct voice *first = voice ? voice : mixer_next_voice(mixer, NULL);
    size_t count = 0;
    for (struct voice *each = first; each; each = voice ? NULL : mixer_next_voice(mixer, each))
        count += count_cues(each) + 1;
    struct command *command = command_new(COMMAND_REPLUG, count);
    if (!command)
        return memFullErr;
    command->output = mixer->output;
    for (struct voice *each = first; each; each = voice ? NULL : mixer_next_voice(mixer, each)) {
        ComponentResult result = plan_tails(mixer, command, each);
        if (result != noErr) {
            command_free(command);
            return result;
        }
    }
    for (size_t i = 0; i < command->count; i++)
        command->targets[i].chain->planned = command->targets[i].tail;
    mixer_post(mixer, command);
    return noErr;
}
