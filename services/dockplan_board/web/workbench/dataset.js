// The instance that the workbench has open.

import { Clock } from "../common/clock.js";

let revisions = 0;

const DOCK_DEFAULTS = { crews: [], loading: "staged", travel_weight: 0 };
const DOOR_DEFAULTS = { closed: [], position: null };

function without(defaults, record) {
  const differs = ([name, value]) =>
    !Object.hasOwn(defaults, name) || JSON.stringify(value) !== JSON.stringify(defaults[name]);
  return Object.fromEntries(Object.entries(record).filter(differs));
}

/** A product may be called "constructor", so cargo is never read or written by plain indexing. */
export const unitsOf = (cargo, product) => (Object.hasOwn(cargo, product) ? cargo[product] : 0);

export function setUnits(cargo, product, value) {
  Object.defineProperty(cargo, product, {
    value,
    enumerable: true,
    writable: true,
    configurable: true,
  });
}

export class DataSet {
  unsaved = false;
  edits = 0;
  /** Runs can be compared if they share it. */
  revision = ++revisions;

  /**
   * `attributes` are the plain fields of a truck, each {name, kind, default, by_door}. `site` is the
   * live site whose terms are worked in, and `upload` what it takes to read a sheet again.
   */
  constructor({ instance, notes = [], time_zone, sheets = [], site, upload }, attributes) {
    Object.assign(this, { instance, notes, attributes, sheets, site });
    this.upload = sheets.length ? upload : null;
    this.clock = new Clock(time_zone ?? "UTC", typeof this.someTime !== "string");
    this.products = new Set(this.#cargoes.flatMap(Object.keys));
  }

  get #cargoes() {
    const { stock, trucks } = this.instance;
    return [stock, ...trucks.flatMap((truck) => [truck.unload, truck.load])];
  }

  /** One of the instance's times, for something new to start from. */
  get someTime() {
    const { trucks, crews, doors } = this.instance;
    const [period] = [...crews, ...doors.flatMap((door) => door.closed)];
    return trucks[0]?.arrival ?? period?.start ?? (this.clock?.integers === false ? now() : 0);
  }

  /** The instance as a file holds it: without the optional fields that are at their defaults. */
  get text() {
    const { instance, attributes } = this;
    const defaults = Object.fromEntries(attributes.map((each) => [each.name, each.default]));
    const doors = instance.doors.map((door) => without(DOOR_DEFAULTS, door));
    const trucks = instance.trucks.map((truck) => without(defaults, truck));
    return `${JSON.stringify(without(DOCK_DEFAULTS, { ...instance, doors, trucks }), null, 1)}\n`;
  }

  get label() {
    return (this.instance.name || "unnamed") + (this.edits ? `, edit ${this.edits}` : "");
  }

  touch() {
    this.unsaved = true;
    this.edits += 1;
    this.revision = ++revisions;
  }

  /** `sides` holds "unload", "load" or both. The truck starts with one unit of the first product. */
  addTruck(prefix, sides) {
    const { trucks } = this.instance;
    if (!this.products.size) this.products.add("P1");
    const [product] = this.products;
    const cargo = (side) => (sides.includes(side) ? { [product]: 1 } : {});
    const arrival = this.someTime;
    const defaults = this.attributes.map((each) => [each.name, structuredClone(each.default)]);
    const truck = {
      id: unused(prefix, trucks),
      arrival,
      unload: cargo("unload"),
      load: cargo("load"),
    };
    trucks.unshift({ ...truck, window: null, ...Object.fromEntries(defaults) });
    this.touch();
  }

  addDoor(prefix, side) {
    const { doors } = this.instance;
    doors.unshift({ id: unused(prefix, doors), side, tags: [], ...structuredClone(DOOR_DEFAULTS) });
    this.touch();
  }

  /** `list` is a door's `closed`, or the `crews`. */
  addPeriod(list, more = {}) {
    list.unshift({ start: this.someTime, end: this.someTime, ...more });
    this.touch();
  }

  removeProduct(product) {
    for (const cargo of this.#cargoes) delete cargo[product];
    this.products.delete(product);
    this.touch();
  }
}

const now = () => new Date().toISOString().replace(/:\d\d\.\d+/, ":00");

export function unused(prefix, things) {
  const taken = new Set(things.map(({ id }) => id));
  for (let n = 1; ; n++) if (!taken.has(prefix + n)) return prefix + n;
}
