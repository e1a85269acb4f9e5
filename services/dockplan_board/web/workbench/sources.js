// Where a data set comes from.

import { call } from "../common/api.js";
import { ask, guarded, openDialog } from "../common/dialog.js";
import { address, button, choice, el, field, inOrder } from "../common/dom.js";
import { liveSites } from "./live.js";
import { asOptions, held, optionsForm } from "./reading.js";
import { TIMING, numberField, numbersIn } from "./widgets.js";

const PAPER = [
  ["inbound", "Inbound trucks", 20],
  ["outbound", "Outbound trucks", 30],
  ["compound", "Compound, of these", 4],
  ["receiving_doors", "Receiving doors", 6],
  ["shipping_doors", "Shipping doors", 7],
  ["products", "Product types", 5],
  ["alpha", "Window start, α", 0.25],
  ["beta", "Window end, β", 1.75],
  ["rho", "Arrival range, ρ", 0.2],
  ["theta", "Arrival effect, θ", 0.5],
];
const DAY = [
  ["trucks", "Trucks", 100],
  ["hours", "Hours", 8],
  ["door_load", "Door load", 0.9],
];
const TERMINAL = [["trucks", "Trucks at the terminal", 100]];

function generate(workbench) {
  const group = (rows) => el(".fields", ...rows.map((row) => numberField(...row)));
  const [paper, timing, day, terminal] = [PAPER, TIMING, DAY, TERMINAL].map(group);
  const seed = group([["seed", "Seed", 1]]);
  const kind = choice({ onchange: showKind }, [
    ["paper", "By the paper's factors"],
    ["day", "A working day, with a timetable"],
    ["terminal", "A terminal day, with crews, detention and travel"],
  ]);
  const paperOnly = el(".stack", paper, el("h3", "Times"), timing);
  function showKind() {
    [paperOnly.hidden, day.hidden] = [kind.value !== "paper", kind.value !== "day"];
    terminal.hidden = kind.value !== "terminal";
  }
  showKind();
  openDialog(
    "Generate a data set",
    [field("Kind", kind), paperOnly, day, terminal, seed],
    "Generate",
    async () => {
      const factors =
        kind.value === "paper"
          ? { ...numbersIn(paper), timing: numbersIn(timing) }
          : numbersIn(kind.value === "day" ? day : terminal);
      workbench.take(
        await call("api/workbench/generate", { kind: kind.value, ...numbersIn(seed), ...factors }),
      );
    },
  );
}

/** `file` is {name, content, options, mapped}. The options are [name, value] pairs. */
export async function readFile(workbench, file) {
  const query = [["name", file.name], ...file.options, ...asOptions(file.mapped)];
  const answer = await call(address("api/workbench/upload", query), file.content);
  workbench.take({ ...answer, upload: file });
}

async function upload(workbench) {
  const file = el("input", { type: "file", required: true, accept: ".json,.csv,.tsv,.txt,.xlsx" });
  const sites = await liveSites();
  const site = choice({}, [["", "The file, or the options below"], ...sites]);
  const options = optionsForm(
    workbench.capabilities.read_options,
    "What the file leaves open: doors, times, dates, columns, rows",
  );
  const content = [
    field("JSON, CSV or xlsx", file),
    sites.length > 0 && field("Doors, timing, hours and prices from", site),
    options.node,
  ];
  openDialog("Upload a data set", content, "Upload", async () => {
    const given = [["site", site.value], ...options.given()];
    try {
      await readFile(workbench, { ...(await held(file.files[0])), options: given, mapped: new Map() });
    } catch (error) {
      options.reveal(error.message);
      throw error;
    }
  });
}

export async function copySite(workbench, site) {
  workbench.take(await call(address("api/workbench/copy", { site })));
}

async function copy(workbench) {
  const sites = await liveSites();
  if (!sites.length) throw new Error("No live site has a plan yet.");
  const site = choice({}, sites);
  const scope = el(
    "p.quiet",
    "The copy holds the work that has not begun, with every usable door free.",
  );
  openDialog("Copy a live site", [field("Site", site), scope], "Copy", () =>
    copySite(workbench, site.value),
  );
}

async function reopen(workbench) {
  const names = await call("api/workbench/saved");
  if (!names.length) throw new Error("No data set has been saved yet.");
  const name = choice({ required: true }, names.sort(inOrder));
  const url = () => address("api/workbench/data-set", { name: name.value });
  const remove = guarded(async () => {
    if (!name.value || !(await ask(`Delete ${name.value}?`, null, "Delete"))) return;
    await call(url(), undefined, "DELETE");
    name.selectedOptions[0].remove();
  });
  const content = [field("Saved data set", name), el(".row", button("Delete it", remove))];
  openDialog("Open a data set", content, "Open", async () => workbench.take(await call(url())));
}

export function sourceButtons(workbench) {
  const sources = [
    ["Generate", generate],
    ["Upload", upload],
    ["Copy a live site", copy],
    ["Open", reopen],
  ];
  const agreed = () =>
    !workbench.data?.unsaved || ask("Leave your edits unsaved?", null, "Leave them");
  return sources.map(([label, open]) =>
    button(
      label,
      guarded(async () => (await agreed()) && open(workbench)),
    ),
  );
}
