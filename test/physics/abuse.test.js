// `npm run abuse` plays far more of the same.
import { expect, test } from "vitest";
import { Abuse, loadVictim, VICTIMS } from "./abuse.js";

test.for(VICTIMS)("abused in a room with a cube and a press, the %s is never lost or stuck", async (name) => {
  const abuse = await new Abuse(loadVictim(name), loadVictim("cube"), 1).open();
  for (let round = 0; round < 3; round++) await abuse.round();
  expect(abuse.faults).toEqual([]);
  expect(abuse.furthest).toBeGreaterThan(0.3);
});

test.for([
  ["antenna", { selfCollision: true }],
  ["rod", { selfCollision: true }],
  ["bear", { selfCollision: true, yieldStrain: 0.08, recoveryRate: 1.5 }],
])("abused so, the %s with %o comes back to its shape", async ([name, settings]) => {
  const abuse = await new Abuse(loadVictim(name), loadVictim("cube"), 2, settings).open();
  for (let round = 0; round < 4; round++) await abuse.round();
  expect(abuse.faults).toEqual([]);
});
