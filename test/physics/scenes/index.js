// Scenes that run alike in Node and, through the worker, in a browser. `play` takes a function that opens a Stage, and
// returns plain data; `check` takes that, and vitest's `expect`.
import { Stage } from "../stage.js";
import coupling from "./coupling.js";
import faults from "./faults.js";
import motion from "./motion.js";
import rest from "./rest.js";
import speed from "./speed.js";

export const mainScenes = { ...motion, ...rest, ...speed, ...faults };
/** Each stage starts a worker, and the others open too many to repeat in a browser. */
export const scenes = { ...mainScenes, ...coupling };

/** Plays a scene, with one stage at a time. */
export async function playScene({ play }, environment) {
  let stage;
  try {
    return await play((options) => {
      stage?.dispose();
      return (stage = new Stage(environment, options));
    });
  } finally {
    stage?.dispose();
  }
}
