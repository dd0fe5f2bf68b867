import { readFileSync } from "node:fs";
import { join } from "node:path";
import fc from "fast-check";
import { expect, it } from "vitest";
import { DeformableError } from "../../plugin/errors.js";
import { readRecipe } from "../../tools/recipe/read-recipe.js";
import { scratchFolder } from "../mesh/sample-files.js";

const { folder, save } = scratchFolder();
const text = readFileSync(new URL("fixtures/recipe-v1.json", import.meta.url), "utf8");
const utf16 = Buffer.from(`\ufeff${text}`, "utf16le");

it.each([
  ["as the first release wrote it", "recipe.json", text],
  ["with a byte-order mark", "bom.json", `\ufeff${text}`],
  ["in UTF-16", "little.json", utf16],
  ["in big-endian UTF-16", "big.json", Buffer.from(utf16).swap16()],
  [
    "with CRLF and tabs, under an accented name",
    "Crème brûlée.JSON",
    text.replaceAll("\n", "\r\n").replaceAll("  ", "\t"),
  ],
])("reads a recipe %s", async (_, name, content) => {
  expect(await readRecipe(save(name, content))).toEqual(JSON.parse(text));
});

it("finds the mesh beside the recipe, whichever way the slashes lean", async () => {
  const recipe = await readRecipe(save("paths.json", JSON.stringify({ mesh: "my toys\\bär.glb" })));
  expect(recipe.mesh).toBe(join(folder, "my toys", "bär.glb"));
});

it.each([
  [{ youngModulus: 1 }, /unknown key "youngModulus" \(known: .*youngsModulus/],
  [{ grid: { size: 1 } }, /unknown key "grid\.size"/],
  [{ poissonRatio: 0.5 }, /poissonRatio: must be at most 0\.49/],
  [{ youngsModulus: -5 }, /youngsModulus/],
  [{ density: "heavy" }, /density/],
  [{ material: "cheese" }, /material.*jelly/],
  [{ pin: ["underside"] }, /pin\.0: must be a side/],
  [{ pin: [{ min: [1, 1, 1], max: [0, 0, 0] }] }, /pin\.0/],
  [{ mesh: undefined }, /mesh: must be a file name/],
])("refuses %j, naming the cause", async (change, cause) => {
  const path = save("bad.json", JSON.stringify({ mesh: "toy.glb", ...change }));
  await expect(readRecipe(path)).rejects.toMatchObject({
    code: "recipe-invalid",
    message: expect.stringMatching(cause),
  });
});

it("reads a damaged recipe, or refuses it with a typed error that names the file", async () => {
  const edits = fc.array(fc.tuple(fc.nat(text.length - 1), fc.constantFrom(...'0159-e".,:[]{}x\0\xff')), {
    minLength: 1,
    maxLength: 3,
  });
  const outcomes = new Set();
  await fc.assert(
    fc.asyncProperty(edits, async (changes) => {
      const letters = [...text];
      for (const [at, letter] of changes) letters[at] = letter;
      const result = await readRecipe(save("damaged.json", Buffer.from(letters.join(""), "latin1"))).catch(
        (error) => error,
      );
      outcomes.add(result.code ?? "read");
      return (
        !(result instanceof Error) ||
        (result instanceof DeformableError && result.message.includes("damaged.json"))
      );
    }),
    { seed: 1, numRuns: 400 },
  );
  expect([...outcomes].sort()).toEqual(["read", "recipe-invalid"]);
});
