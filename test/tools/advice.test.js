import { expect, test } from "vitest";
import { adviceFor } from "../../tools/bake/advice.js";

const INFO = { decoder: "factored", solver: "cubature", latentSize: 80 };

test("a good bake gets no advice", async () => {
  expect(await adviceFor(INFO, {}, 20, async () => 5)).toEqual([]);
});

test("substeps are advised only where they were seen to help", async () => {
  const [helped] = await adviceFor(INFO, {}, 40, async (substeps) => 88 / substeps);
  expect(helped).toMatch(/is 40%.*--quality high, since 80 modes.*substeps to 4.*gives 22%/);
  const [unhelped] = await adviceFor(INFO, { quality: "high" }, 40, async () => 39);
  expect(unhelped).not.toMatch(/substeps|--quality/);
});
