// Trucks that come unannounced, under an unknown tag, or not at all.

import { choice, el, field, inOrder } from "../common/dom.js";
import { searchKey } from "../common/search.js";
import { showVisitCode } from "../common/visit-code.js";
import { idField, workField, written } from "./fields.js";

/** Nothing says what it brings or takes. */
export const lacksWork = ({ hold }) => hold === "no_manifest";

/** A read that fits no visit makes one that is named after the tag. */
const isBareTag = (truck) => truck.tag === truck.truck && lacksWork(truck);

/** How a sighting names a truck. What is said of a tag follows it when it is tied to a visit. */
export const sighted = (truck) => (isBareTag(truck) ? { tag: truck.tag } : { truck: truck.truck });

export function checkIn(forms, onDone) {
  const { dock, site } = forms;
  const [name, truck] = idField("Truck", true);
  const [plate, tag] = idField("Tag or plate, if it has one", false);
  const [controls, work] = workField(dock);
  const warning = el("p.warning", { role: "alert" });
  const warn = () => {
    const typed = [truck(), tag()].map((text) => searchKey(text ?? "")).filter(Boolean);
    const isAlike = (other) =>
      [other.truck, other.tag].some((text) => text !== null && typed.includes(searchKey(text)));
    const same = dock.trucks.get(truck());
    const known = same ?? [...dock.trucks.values()].find(isAlike);
    const fault = known?.arrived ? "is here already" : "has a booking";
    warning.textContent = known ? `${known.truck} ${fault}. If this is it, select it instead.` : "";
    name.control.setCustomValidity(same ? "Another visit has this name." : "");
  };
  // The arrival tells a new visit from the last one under the same name. For the preview it stands
  // still, or the question would change with every tick of the clock.
  const opened = dock.now;
  const arrival = (time) => (time === null ? undefined : written(dock, time));
  const events = (sending) => [
    [
      "truck.expected",
      { truck: truck(), arrival: arrival(sending ? dock.now : opened), tag: tag(), ...work() },
    ],
    ["truck.arrived", { truck: truck() }],
  ];
  forms.open(
    "Check in a truck",
    [el(".pair.even", { oninput: warn }, name, plate), warning, controls],
    events,
    {
      title: () => `Check in ${truck()}`,
      then: () => {
        onDone(truck());
        showVisitCode(site, truck());
      },
    },
  );
}

export function giveWork(forms, { truck }) {
  const [controls, work] = workField(forms.dock);
  forms.event(`Give ${truck} cargo or a duration`, "truck.expected", { truck }, controls, work);
}

export function setTag(forms, { truck, tag }) {
  const [control, read] = idField("Tag or plate", true, tag ?? "");
  const title = `Set the tag or plate of ${truck}`;
  forms.event(title, "truck.expected", { truck }, control, () => ({ tag: read() }));
}

/** Says which booked visit an unknown truck is. */
export function tie(forms, unknown, onDone) {
  const { dock } = forms;
  const gap = ({ arrival }) => Math.abs((arrival ?? Infinity) - unknown.arrival);
  // One that has arrived may have been marked so by hand, before its tag was read.
  const visits = [...dock.trucks.values()]
    .filter((truck) => !lacksWork(truck) || !truck.arrived)
    .sort((a, b) => a.arrived - b.arrived || gap(a) - gap(b) || inOrder(a.truck, b.truck));
  const words = ({ truck, arrived, arrival, tag }) =>
    [truck, arrival !== null && `${arrived ? "arrived" : "due"} ${dock.time(arrival)}`, tag]
      .filter(Boolean)
      .join(" · ");
  const visit = choice({ required: true }, [
    ["", "Choose…"],
    ...visits.map((truck) => [truck.truck, words(truck)]),
  ]);
  const events = () => {
    const truck = visit.value;
    const tagged = ["truck.expected", { truck, tag: unknown.tag ?? unknown.truck }];
    if (isBareTag(unknown)) return [tagged];
    // What was reported under a wrong id cannot be moved, so it is said again of the right one.
    const at = unknown.status === "at_door" && unknown.operations[0];
    const sighting = at ? ["truck.docked", { truck, door: at.door }] : ["truck.arrived", { truck }];
    return [["truck.cancelled", { truck: unknown.truck }], tagged, sighting];
  };
  forms.open(`Tie ${unknown.truck} to a visit`, field("Visit", visit), events, {
    title: () => `Tie ${unknown.truck} to ${visit.value}`,
    then: () => onDone(visit.value),
  });
}

export function cancel(forms, truck) {
  const title = truck.arrived ? `Turn ${truck.truck} away` : `Cancel the visit of ${truck.truck}`;
  forms.event(title, "truck.cancelled", sighted(truck));
}
