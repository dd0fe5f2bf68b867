// The first release wrote the fixture. Never write it again.
import { readFileSync } from "node:fs";
import { describe, expect, test } from "vitest";
import { largestGap } from "../behavior/fixtures.js";
import { follow, PLAYS, start } from "./first-release.js";
import { open } from "./toys.js";

const recorded = JSON.parse(readFileSync(new URL("fixtures/first-release.json", import.meta.url), "utf8"));
const BY_HAND = { worker: false, autoStep: false };

describe.for(Object.keys(PLAYS))("%s", (name) => {
  const { state, path } = recorded[name];
  const travel = largestGap(
    path,
    path.map((_, i) => path[i % 3]),
  );
  async function strayOf(body) {
    const now = await follow(body, PLAYS[name]);
    return largestGap(now, path.slice(0, now.length));
  }

  test("moves as it did in the first release", async () => {
    const body = await start(open({}, BY_HAND), PLAYS[name]);
    expect(travel).toBeGreaterThan(3e-4);
    expect(await strayOf(body)).toBeLessThan(0.08 * travel);
  });

  test("goes on from the state that the first release saved", async () => {
    const body = await PLAYS[name].create(open({}, BY_HAND));
    expect(state.version).toBe(1);
    body.restoreState(state);
    expect(await strayOf(body)).toBeLessThan(0.08 * travel);
  });
});
