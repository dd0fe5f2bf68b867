import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { hashImports } from "../../scripts/build/builder-version.js";

test("the builder's version changes with what it imports, however far down, and with nothing else", () => {
  const folder = mkdtempSync(join(tmpdir(), "deformable-version-"));
  onTestFinished(() => rmSync(folder, { recursive: true }));
  const hashWith = (files) => {
    for (const [name, text] of Object.entries(files)) writeFileSync(join(folder, name), text);
    return hashImports(join(folder, "a.ts"));
  };
  const first = hashWith({ "a.ts": 'import "./b.js";', "b.ts": 'export * from "./c.js";', "c.ts": "1" });
  expect(hashWith({ "other.ts": "1" })).toBe(first);
  expect(hashWith({ "c.ts": "2" })).not.toBe(first);
});
