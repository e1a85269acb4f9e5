// Where a data set comes from.

import { call } from "../common/api.js";
import { ask, guarded, openDialog } from "../common/dialog.js";
import { address, button, choice, el, field, inOrder } from "../common/dom.js";
import { TIMING, numberField, numbersIn, words } from "./widgets.js";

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

function upload(workbench) {
  const file = el("input", { type: "file", required: true, accept: ".json,.csv,.tsv,.txt,.xlsx" });
  const known = workbench.capabilities.read_options;
  const inputs = known.map(({ name, about, choices }) =>
    choices.length
      ? choice({ name, title: about }, [["", about], ...choices])
      : el("input", { name, title: about, placeholder: about }),
  );
  const options = el(
    "details",
    el("summary", "What the file leaves open: doors, times, dates, columns, rows"),
    el("p.quiet", "Where a field is repeatable, part its entries with semicolons."),
    el(
      ".fields.wide",
      inputs.map((input) => field(words(input.name), input)),
    ),
  );
  openDialog(
    "Upload a data set",
    [field("JSON, CSV or xlsx", file), options],
    "Upload",
    async () => {
      const values = ({ value }, n) => (known[n].repeatable ? value.split(";") : [value]);
      const given = inputs
        .flatMap((input, n) => values(input, n).map((value) => [input.name, value.trim()]))
        .filter(([, value]) => value);
      const [content] = file.files;
      try {
        workbench.take(
          await call(address("api/workbench/upload", [["name", content.name], ...given]), content),
        );
      } catch (error) {
        options.open ||= inputs.some(({ name }) => error.message.includes(`“${words(name)}”`));
        throw error;
      }
    },
  );
}

export async function copySite(workbench, site) {
  workbench.take(await call(address("api/workbench/copy", { site })));
}

async function copy(workbench) {
  const sites = (await call("api/sites")).sites.map(({ site }) => site);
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
