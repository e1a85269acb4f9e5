// A site as the board's feed tells it, kept current through any loss of connection.

import { Clock, isUnitless, readSpan, ticks } from "./clock.js";
import { crewLimits } from "./crews.js";
import { address, perFrame } from "./dom.js";

const SILENCE_MS = 5000;

export class Dock {
  trucks = new Map();
  doors = new Map();
  plan = null;
  crews = [];
  now = null;
  clock = new Clock();
  refusals = [];
  /** Why this may be out of date: "connecting", "board", "broker", "scheduler"; or null. */
  stale = "connecting";
  loaded = false;
  /** Rises whenever trucks, doors or plan change. */
  revision = 0;
  #labels = new Map();
  #url;
  #changed;
  #socket;
  #watchdog;

  constructor(query, onChange) {
    this.#url = new URL(address("api/feed", query), location.href.replace(/^http/, "ws"));
    this.#changed = perFrame(() => onChange(this));
    this.#connect();
    this.#changed();
  }

  #connect() {
    this.#socket = new WebSocket(this.#url);
    this.#socket.onmessage = (message) => this.#take(JSON.parse(message.data));
    this.#socket.onclose = () => this.#lost();
    // A whole snapshot may take a while over a weak link.
    this.#expectNews(3 * SILENCE_MS);
  }

  // A pulled cable closes no socket, but the board is never silent for long.
  #expectNews(within) {
    clearTimeout(this.#watchdog);
    this.#watchdog = setTimeout(() => this.#lost(), within);
  }

  #lost() {
    clearTimeout(this.#watchdog);
    this.#socket.onmessage = this.#socket.onclose = null;
    this.#socket.close();
    this.stale = "board";
    this.#changed();
    // At random, so that a hall of displays does not return in one instant.
    setTimeout(() => this.#connect(), 500 + 1500 * Math.random());
  }

  #take(frame) {
    this.#expectNews(SILENCE_MS);
    if (frame.type === "pulse") {
      this.stale = frame.stale;
      this.refusals = frame.refusals;
      if (frame.now !== null || !frame.stale) this.now = ticks(frame.now);
      this.#setClock(frame.now);
    } else {
      this.#update(frame);
    }
    this.#changed();
  }

  #update(frame) {
    if (frame.type === "snapshot") {
      this.trucks.clear();
      this.doors.clear();
      this.#labels.clear();
      this.plan = null;
    }
    for (const truck of frame.trucks) this.trucks.set(truck.truck, readTruck(truck));
    for (const door of frame.doors) this.doors.set(door.door, readDoor(door));
    for (const name of frame.ended ?? []) this.trucks.delete(name);
    for (const name of frame.removed ?? []) this.doors.delete(name);
    for (const [id, label] of frame.labels ?? []) this.#labels.set(id, label);
    for (const id of frame.ended ?? []) if (!this.doors.has(id)) this.#labels.delete(id);
    this.plan = frame.plan && { ...this.plan, ...frame.plan };
    if (!frame.plan || frame.plan.crews)
      this.crews = crewLimits(frame.plan?.crews.map(readSpan) ?? []);
    this.loaded = true;
    this.revision += 1;
    this.#setClock(frame.trucks.find((truck) => truck.arrival !== null)?.arrival ?? null);
  }

  /** `sample` is any of the site's times. */
  #setClock(sample) {
    if (sample !== null) this.writesIntegers = typeof sample === "number";
    const integers = sample === null ? this.clock.integers : isUnitless(sample);
    const zone = this.plan?.time_zone ?? "UTC";
    if (zone !== this.zone || integers !== this.clock.integers) {
      this.zone = zone;
      this.clock = new Clock(zone, integers);
      this.revision += 1;
    }
  }

  /** The truck that is being unloaded or loaded at a door. */
  occupant(door) {
    return [...this.trucks.values()].find(
      ({ status, operations }) => status === "at_door" && operations[0]?.door === door,
    );
  }

  /** The id of a truck or door, or for a long one a short form that no other id here has. */
  label(id) {
    return this.#labels.get(id) ?? id;
  }

  time(time) {
    return this.clock.time(time, this.now);
  }
}

function readTruck(truck) {
  return {
    ...truck,
    operations: truck.operations.map(readSpan),
    finished: truck.finished.map(readSpan),
    arrival: ticks(truck.arrival),
    appointment: ticks(truck.appointment),
    overrun_since: ticks(truck.overrun_since),
    free_until: ticks(truck.free_until),
    window: readSpan(truck.window),
  };
}

function readDoor(door) {
  return {
    ...door,
    closed_until: ticks(door.closed_until),
    closures: door.closures.map((each) => ({
      ...each,
      from: ticks(each.from),
      until: ticks(each.until),
    })),
    current: readSpan(door.current),
    queue: door.queue?.map(readSpan),
  };
}
