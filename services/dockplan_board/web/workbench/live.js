// Handing a run's plan to a live site.

import { call } from "../common/api.js";
import { notify, openDialog } from "../common/dialog.js";
import { address, choice, el, field, fill, link } from "../common/dom.js";
import { WAITING, noteList } from "./reading.js";

export const CLOCKS = [
  ["wall", "Real time"],
  ["events", "By events, for a trial"],
];

export const liveSites = async () => (await call("api/sites")).sites.map(({ site }) => site);

function tick(label, checked) {
  const input = el("input", { type: "checkbox", checked });
  return [input, el("label.tick", input, label)];
}

/** `done` is where the way to the site appears. */
export async function makeLive(run, done) {
  const { instance, clock, result, site: origin } = run;
  const sites = await liveSites();
  const site = choice({}, [...sites, ["", "A new site"]], origin?.name ?? "");
  const [name, pace] = [el("input"), choice({}, CLOCKS)];
  // Any other data set may be an old copy of the site, which knows better by now.
  const [rebook, rebooking] = tick("Also update the bookings of trucks on the road", run.isSheet);
  const [count, counting] = tick("Send the data set's stock as a count", run.isSheet);
  const fresh = el(
    ".stack",
    field("Name of the new site", name),
    !clock.integers && field("Clock", pace),
  );
  const preview = el(".stack", { role: "status" });
  const chosen = () => site.value || name.value.trim();
  const post = (send) =>
    call(address("api/setup/plan", { site: chosen(), new: !site.value, send }), {
      instance,
      schedule: result.schedule,
      terms: origin && { prices: origin.prices },
      time_zone: clock.zone,
      clock: pace.value,
      rebook: rebook.checked,
      count: count.checked,
    });
  let asked = 0;
  async function rehearse() {
    [fresh.hidden, rebooking.hidden] = [Boolean(site.value), !site.value];
    counting.hidden = !site.value || !Object.keys(instance.stock).length;
    name.required = !site.value;
    const turn = ++asked;
    preview.ariaBusy = "true";
    const said =
      chosen() &&
      (await post(false).then(
        ({ notes }) => noteList(notes),
        (error) => el("p.error", error.message),
      ));
    if (turn !== asked) return;
    preview.ariaBusy = "false";
    fill(preview, said);
  }
  const about = "The site starts from this plan's doors and order, and re-plans as the day goes on.";
  const content = [el("p.quiet", about), field("Site", site), fresh, rebooking, counting, preview];
  const { form } = openDialog("Make the plan live", content, "Make it live", async () => {
    asked += 1;
    preview.ariaBusy = "false";
    fill(preview);
    const { taken } = await post(true);
    notify(taken ? `The plan is live at ${chosen()}.` : WAITING, !taken);
    fill(done, link("dispatch", { site: chosen() }, "Dispatcher's view", "button"));
  });
  form.addEventListener("change", rehearse);
  await rehearse();
}
