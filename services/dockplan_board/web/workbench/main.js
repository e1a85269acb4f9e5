// The planner's workbench.

import { call } from "../common/api.js";
import { byId, el, fill, parameter } from "../common/dom.js";
import { guarded } from "../common/dialog.js";
import { drawCurve } from "./curve.js";
import { DataSet } from "./dataset.js";
import { Editor } from "./editor.js";
import { Results } from "./results.js";
import { Runs } from "./runs.js";
import { scoreboard } from "./scoreboard.js";
import { settingsForm } from "./settings.js";
import { copySite, readFile, sourceButtons } from "./sources.js";

let data = null;
const runs = new Runs(drawRuns);
const results = new Results(byId("results"));
const editor = new Editor(byId("data"), (file) => readFile(workbench, file));

function drawRuns() {
  drawCurve(byId("curve"), runs);
  fill(byId("runs"), scoreboard(runs));
  byId("result-step").hidden = !runs.chosen;
  results.show(runs);
}

const workbench = {
  get data() {
    return data;
  },
  take(answer) {
    data = new DataSet(answer, workbench.capabilities.attributes);
    editor.open(data, workbench.capabilities.fields);
    byId("solve-step").hidden = false;
    drawRuns();
  },
};

try {
  workbench.capabilities = await call("api/workbench");
  fill(byId("sources"), sourceButtons(workbench));
  fill(
    byId("data"),
    el(
      "p.quiet.empty",
      "Generate a data set, upload one, copy a live site, or open one that was saved.",
    ),
  );
  settingsForm(byId("settings"), workbench.capabilities, (order) => runs.add(data, order));
  if (parameter("site")) await guarded(copySite)(workbench, parameter("site"));
} catch (error) {
  fill(byId("data"), el("p.error.empty", `The workbench is closed: ${error.message}`));
}

addEventListener("resize", drawRuns);
addEventListener("beforeunload", (event) => data?.unsaved && event.preventDefault());
