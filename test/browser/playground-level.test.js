// The level, played by keyboard.
import { afterAll, afterEach, beforeAll, expect, test } from "vitest";
import { startSite } from "../support/browser.js";
import { DESKTOP, gap, isBlue, isPurple, openPlayground } from "./playground-driver.js";

let site, game;
beforeAll(async () => {
  site = await startSite("demo", { mode: "dev" });
  game = await openPlayground(site, "#level", DESKTOP);
  await game.playUntilReading(/Backend/);
});
afterAll(() => site?.close());
afterEach(() => expect(game.problems.splice(0)).toEqual([]));

const finishedTasks = async () =>
  (await game.page.locator("#readout").innerText()).match(/(?<=● )\w+/g) ?? [];
const find = async (isWanted) => game.find(await game.picture(), isWanted);

async function holding(keys, play) {
  for (const key of keys) await game.page.keyboard.down(key);
  await play();
  for (const key of keys) await game.page.keyboard.up(key);
}

test("the weight hangs from the ring, and a shot at the ring swings it", async () => {
  const start = await find(isBlue);
  await game.play(45);
  const hanging = await find(isBlue);
  expect(hanging.count).toBeGreaterThan(10);
  // The floor is 15 pixels below it.
  expect(gap(hanging, start)).toBeLessThan(10);
  expect(await finishedTasks()).toEqual([]);
  await holding(["KeyF"], () => game.playUntilPicture((now) => gap(game.find(now, isBlue), hanging) > 3));
  expect(await finishedTasks()).toEqual(["Shoot"]);
});

test("the player pushes the ball into the goal", async () => {
  const start = await find(isPurple);
  await holding(["ArrowRight"], () => game.playUntilReading(/● Push/));
  expect((await find(isPurple)).x).toBeGreaterThan(start.x + 100);
});

test("after a restart, the player bounces up to the gem", async () => {
  await game.rebuild(() => game.page.getByRole("button", { name: "Restart" }).click());
  expect(await finishedTasks()).toEqual([]);
  await holding(["KeyA", "Space"], () => game.playUntilReading(/● Bounce/));
  expect(await finishedTasks()).toEqual(["Bounce"]);
});
