// Wires the panel together.

import { startAlertSounds } from "./alert-sounds.js";
import { Api } from "./api.js";
import { startChannels } from "./channels.js";
import { Feed } from "./feed.js";
import { startSoundOut } from "./sound-out.js";
import { startStatus } from "./status.js";
import { startTabs } from "./tabs.js";
import { startTokenForm } from "./token.js";
import { startVolumes } from "./volumes.js";

const api = new Api();
const feed = new Feed(api);

startStatus(feed);
startTokenForm(api, feed);
startVolumes(api, feed);
startSoundOut(api, feed);
startChannels(api, feed);
startAlertSounds(api, feed);
startTabs((subpanel) => feed.watchMeters(subpanel.hasAttribute("data-meters")));
feed.connect();
