// What the door and yard displays both say.

import { crewsNow } from "../common/crews.js";
import { say } from "../language/language.js";
import { localTime } from "../language/times.js";

/** While no crew is at work. */
export function breakWords(dock) {
  const limit = crewsNow(dock);
  return limit?.count === 0 && `‖ ${say("break_until", { time: localTime(dock, limit.end) })}`;
}
