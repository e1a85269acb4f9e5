// The handling times that the reported work shows, offered in place of the configured ones.

import { call } from "../common/api.js";
import { notify, openDialog } from "../common/dialog.js";
import { address, button, el, number } from "../common/dom.js";
import { table } from "../workbench/widgets.js";

const NAMES = { unload_per_unit: "Unloading a pallet", load_per_unit: "Loading a pallet" };

export function handling({ site, handling: fits }, clock, mayAct, onChange) {
  const time = (value) => (value === null ? "–" : `${number(value)}${clock.integers ? "" : " s"}`);

  function offer({ setting, fitted, configured }) {
    const change = `${NAMES[setting]} will take ${time(fitted)} in place of ${time(configured)}.`;
    const text = `${change} The site is then planned anew.`;
    openDialog("Use the fitted time", el("p", text), "Confirm", async () => {
      // The other times are read now, since someone may have changed them since the report.
      const url = address("api/setup/site", { site });
      const { configuration } = await call(url);
      await call(url, { timing: { ...configuration.timing, [setting]: fitted } });
      notify(`${NAMES[setting]}: ${time(fitted)} was sent to the scheduler.`);
      onChange();
    });
  }

  const row = (fit) =>
    el(
      "tr",
      el("td.work", NAMES[fit.setting]),
      el("td.figure", time(fit.configured)),
      el("td.figure", el("strong", time(fit.fitted))),
      el(
        "td.words",
        el(
          ".row",
          fit.verdict,
          fit.offered &&
            mayAct &&
            button("Use this time", () => offer(fit), "primary", {
              "data-key": [fit.setting, fit.fitted, fit.configured].join(),
            }),
        ),
      ),
      el("td", fit.fitted === null ? "–" : `${number(fit.low)} to ${time(fit.high)}`),
      el("td.figure", number(fit.operations)),
    );
  const [now, fitted, count] = ["Now", "Fitted", "Operations"].map((text) => el("th.figure", text));
  const headings = ["Work", now, fitted, "Finding", "95% interval", count];
  return [
    el("h3", "Handling times, from the latest reported work"),
    table(headings, fits.map(row)),
  ];
}
