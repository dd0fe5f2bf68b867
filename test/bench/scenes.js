// The scenes in which the engines are timed.
import { createRandom, range } from "../../dist/plugin/math/random.js";
import { MATERIAL, pokeNumber, PROBES, SIDE } from "./cube.js";
import { cpuTimeOf } from "./measure.js";
import { pinnedScene } from "./truth.js";

const falling = (places) => ({ pinned: false, places, gravity: [0, -9.81, 0], damping: MATERIAL.damping });

export const POKED = { ...pinnedScene(), frames: 120, framesPerPoke: 30 };

/** Dropped from half its height, and poked so that it never settles. */
export const BOUNCING = { ...falling([[0, SIDE / 2, 0]]), frames: 120, framesPerPoke: 60 };

/** Layers of cubes, each shifted so that it lies across the one below. They land before the timing begins. */
export function heap(columns, layers, rows) {
  const random = createRandom(1);
  const places = range(columns * layers * rows).map((i) => {
    const [column, row, layer] = [
      i % columns,
      Math.floor(i / columns) % rows,
      Math.floor(i / (columns * rows)),
    ];
    const along = (index) => SIDE * (1.12 * index + 0.3 * (layer % 2) + 0.04 * random());
    return [along(column), SIDE * (0.03 + 1.03 * layer), along(row)];
  });
  return { ...falling(places), untimedFrames: 20, frames: 60, framesPerPoke: 120 };
}

/** A cube that has blown up or fallen through the floor would be timed for nothing. */
async function checkSound(engine, world, { places }) {
  for (const index of new Set([0, places.length - 1])) {
    const heights = (await world.probe(index))
      .map((value, i) => value + PROBES[i])
      .filter((_, i) => i % 3 === 1);
    if (!(Math.min(...heights) > -0.1 * SIDE && Math.max(...heights) - Math.min(...heights) < 2 * SIDE))
      throw new Error(`${engine.family} (${engine.detail}) has lost a cube.`);
  }
}

/** Plays a scene, and returns the mean µs a body and frame of the solve and of the vertex update. */
export async function timeScene(
  engine,
  { frames, untimedFrames = 0, framesPerPoke, firstPoke = 0, ...scene },
) {
  const world = await engine.create(scene);
  const bodies = scene.places.length;
  const times = { solve: 0, vertices: 0 };
  for (let frame = 0, pokes = 0; frame < untimedFrames + frames; frame++) {
    // The stride is prime, so the pokes visit every body, in no order of place.
    for (; pokes < ((frame + 1) * bodies) / framesPerPoke; pokes++)
      world.poke((37 * pokes) % bodies, pokeNumber(firstPoke + pokes));
    const solve = await cpuTimeOf(world.step);
    const vertices = await cpuTimeOf(world.updateVertices);
    if (frame < untimedFrames) continue;
    times.solve += solve / (frames * bodies);
    times.vertices += vertices / (frames * bodies);
  }
  await checkSound(engine, world, scene);
  world.dispose();
  return times;
}
