// The parts of the saved state's format that both solvers share. docs/saved-state.md lists its quantities.
import { DeformableError } from "../errors.js";
import type { SavedState } from "../protocol/frames.js";

export type StateValues = SavedState["values"];

export const STATE_VERSION = 3;

export function refuseState(reason: string): never {
  throw new DeformableError("invalid-argument", `The saved state cannot be restored: ${reason}.`);
}

/** The list of that name, which must have `length` numbers if that is given. */
export function listIn(values: StateValues, name: string, length?: number): number[] {
  const list = values?.[name];
  if (!Array.isArray(list) || !list.every(Number.isFinite))
    refuseState(`"${name}" is not a list of finite numbers`);
  if (length !== undefined && list.length !== length)
    refuseState(
      `"${name}" has ${list.length} numbers, not ${length}, so it is damaged or from another asset`,
    );
  return list;
}

/** Refuses `values` unless they have the form of a body's `own`. Returns them. */
export function checkValues(values: StateValues, own: StateValues): StateValues {
  const count = (name: string): number => listIn(values, name).length;
  const pokes = count("pokeSecondsLeft");
  const points = listIn(values, "pokePointCounts", pokes).reduce((sum, each) => sum + each, 0);
  const contacts = own.contactKeys ? count("contactKeys") : 0;
  const varying: Record<string, number> = {
    stillPose: count("stillPose"),
    pokeSecondsLeft: pokes,
    pokeForces: 3 * pokes,
    pokePointCounts: pokes,
    pokePoints: 3 * points,
    pokeShares: points,
    contactKeys: contacts,
    contactForces: 3 * contacts,
    // A body that has never been plastic saves none.
    plasticState: count("plasticState") && own.plasticState?.length,
  };
  for (const name in own) listIn(values, name, varying[name] ?? own[name].length);
  return values;
}

/** Version 2's shared quantities, from version 1's packed lists. */
export function migrateShared(old: StateValues): StateValues {
  const [stepFraction, sleeping] = listIn(old, "clock", 2);
  const [stillSeconds, ...stillPose] = listIn(old, "sleep");
  const pushes = [...listIn(old, "pushes")];
  // Each poke was its time, its force and a count, and then that many points with their shares.
  const [heads, parts]: number[][][] = [[], []];
  while (pushes.length > 0) {
    heads.push(pushes.splice(0, 5));
    for (let left = heads[heads.length - 1][4]; left > 0 && pushes.length > 0; left--)
      parts.push(pushes.splice(0, 4));
  }
  const columns = (rows: number[][], from: number, to: number): number[] =>
    rows.flatMap((row) => row.slice(from, to));
  return {
    stepFraction: [stepFraction],
    sleeping: [sleeping],
    stillSeconds: [stillSeconds],
    stillPose,
    pokeSecondsLeft: columns(heads, 0, 1),
    pokeForces: columns(heads, 1, 4),
    pokePointCounts: columns(heads, 4, 5),
    pokePoints: columns(parts, 0, 3),
    pokeShares: columns(parts, 3, 4),
  };
}
