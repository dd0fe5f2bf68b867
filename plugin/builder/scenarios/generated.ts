import { createRandom, range } from "../../math/random.js";
import { scale, unit, type Vec3 } from "../../math/vec3.js";
import { pinsSkeleton } from "../../skin/recipe.js";
import { scenarioCost, type PreparedBody } from "../body/prepared-body.js";
import { latentSizesFor, qualityPreset } from "../recipe/presets.js";
import { Generator } from "./generator.js";
import type { Scenario, ScenarioSet } from "./types.js";

/**
 * A pinned body that can afford this many times its quality's most scenarios gets twice those, with half the
 * snapshots of each. New places teach more than new moments, and the memory stays the same.
 */
const DOUBLING = 1.75;
/** Tuning runs for each training run that a body can afford. Each is about three times as long. */
const TUNING_SHARE = 0.2;
const LEAST_TUNING = 4;

/**
 * A body that yields gets this many scenarios for each mode, or as few as the second if they are dear, with a third of the
 * snapshots of each: a dent stays as it is, so only another place teaches more.
 */
const DENTS_PER_MODE = { most: 1.6, fewest: 0.5 };

/** How many scenarios to train on, and one in how many of their snapshots to keep. */
function planTraining({ body, recipe }: PreparedBody, affordable: number): { count: number; stride: number } {
  const [fewest, most] = qualityPreset(recipe).scenarios;
  if (body.material.yieldStrain) {
    const [modes] = latentSizesFor(recipe);
    const wanted = Math.min(
      Math.max(2 * affordable, DENTS_PER_MODE.fewest * modes),
      DENTS_PER_MODE.most * modes,
    );
    return { count: Math.max(Math.round(wanted), fewest), stride: 3 };
  }
  if (body.pins.length > 0 && affordable >= DOUBLING * most) return { count: 2 * most, stride: 2 };
  return { count: Math.min(Math.max(affordable, fewest), most), stride: 1 };
}

/** Pokes, pulls and pinches; shakes and presses if pinned, or jerks on a skeleton; drops and squeezes if free. `testSeed` draws the tests. */
export function generatedScenarios(
  prepared: PreparedBody,
  settings: { count?: number; strength?: number },
  testSeed: number,
): ScenarioSet {
  const { body, recipe } = prepared;
  const quality = qualityPreset(recipe);
  const affordable = Math.round(quality.budget / scenarioCost(prepared));
  const { count, stride } =
    settings.count === undefined ? planTraining(prepared, affordable) : { count: settings.count, stride: 1 };
  // Training takes even seeds and tests take odd ones, so that no test is ever trained on.
  const make = new Generator(prepared, createRandom(2 * (recipe.seed ?? 1)), settings.strength ?? 1);
  const test = new Generator(prepared, createRandom(2 * testSeed + 1), settings.strength ?? 1);

  // A body mostly lands on its base or lies on a side.
  const sides = [
    unit(1),
    unit(1),
    unit(2),
    scale(unit(2), -1),
    unit(1),
    scale(unit(1), -1),
    unit(0),
    scale(unit(0), -1),
  ];
  const up = (): Vec3 => sides.shift() ?? make.direction();
  const kinds: ((spot: Vec3) => Scenario)[] =
    body.pins.length === 0
      ? [
          () => make.drop(up()),
          (spot) => make.poke(spot),
          () => make.squeeze(up()),
          () => make.drop(up()),
          (spot) => make.pinch(spot),
          (spot) => make.pull(spot),
          () => make.drop(up()),
          (spot) => make.poke(spot),
        ]
      : range(16).map((i) => (spot) => {
          if (pinsSkeleton(recipe) && i % 2 === 0) return make.jerk(spot);
          if (i % 8 === 1) return make.shake();
          if (i === 6) return make.squeeze(make.towardsPins());
          if (i % 8 === 3) return make.pull(spot);
          return i % 8 === 5 ? make.pinch(spot) : make.poke(spot);
        });
  if (body.material.yieldStrain)
    kinds.push(...range(kinds.length / 2).map(() => (spot: Vec3) => make.poke(spot)));
  // Runs of a kind take turns at the snapshots.
  const thinned = (scenario: Scenario, i: number): Scenario => ({
    ...scenario,
    snapshotTimes: scenario.snapshotTimes.filter(
      (_, at) => (at + i + Math.floor(i / kinds.length)) % stride === 0,
    ),
  });
  const training = make.spots(count).map((spot, i) => kinds[i % kinds.length](spot));
  const isFree = body.pins.length === 0;
  // A free body's error depends more on the constants that are fitted to these.
  const mostTuning = (isFree ? 2 : 1) * quality.tests;
  const tuning = Math.min(Math.max(Math.round(TUNING_SHARE * affordable), LEAST_TUNING), mostTuning);
  const unaffordable = settings.count === undefined ? Math.max(quality.scenarios[1] - count, 0) : 0;
  return {
    training: training.map(thinned),
    tuning: make.spots(tuning).map((spot) => make.testPoke(spot)),
    unaffordable: make.spots(unaffordable).map((spot, i) => kinds[(count + i) % kinds.length](spot)),
    test: test.spots(quality.tests).map((spot) => test.testPoke(spot)),
  };
}
