// `npm run abuse` plays far more of the same.
import { expect, test } from "vitest";
import { Abuse, loadVictim, VICTIMS } from "./abuse.js";

test.for(VICTIMS)("abused in a room with a cube and a press, the %s is never lost or stuck", async (name) => {
  const abuse = await new Abuse(loadVictim(name), loadVictim("cube"), 1).open();
  for (let round = 0; round < 3; round++) await abuse.round();
  expect(abuse.faults).toEqual([]);
  expect(abuse.furthest).toBeGreaterThan(0.3);
});
