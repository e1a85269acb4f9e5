// Setting up a site, or changing one, and giving it the day's trucks.

import { call } from "../common/api.js";
import { address, byId, el, fill, link, parameter } from "../common/dom.js";
import { DayStep } from "./day.js";
import { SiteForm } from "./site.js";

try {
  const capabilities = await call("api/setup");
  const site = parameter("site");
  const { configuration } = site ? await call(address("api/setup/site", { site })) : {};
  const day = new DayStep(byId("day"), capabilities);
  const onSaved = (saved) => {
    const query = { site: saved.site };
    fill(byId("ways"), link("dispatch", query, "Dispatcher's view", "button"));
    const step = byId("day-step");
    const isNext = step.hidden && (!configuration || parameter("step") === "day");
    step.hidden = false;
    if (isNext) step.scrollIntoView();
    history.replaceState(null, "", address("setup", query));
    day.use(saved);
  };
  const form = new SiteForm(byId("site"), configuration, capabilities.timing, onSaved);
  if (configuration) onSaved(configuration);
  addEventListener("beforeunload", (event) => form.unsaved && event.preventDefault());
} catch (error) {
  fill(byId("site"), el("p.error.empty", `The site cannot be set up: ${error.message}`));
}
