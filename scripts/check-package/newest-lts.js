import assert from "node:assert/strict";
import { mkdirSync, writeFileSync } from "node:fs";
import { delimiter, join } from "node:path";
import { outputOf, run } from "./run.js";

/** Raise this each October. */
const NEWEST_LTS = 26;

/** Installs that Node in `folder`, from the `node` package, and runs it with `args`. So do the npm and npx that it starts. */
export function checkOnNewestLts(folder, args) {
  mkdirSync(folder);
  writeFileSync(join(folder, "package.json"), JSON.stringify({ private: true }));
  run(`npm install --no-audit --no-fund node@${NEWEST_LTS}`, folder);
  const bin = join(folder, "node_modules/node/bin");
  const node = `"${join(bin, "node")}"`;
  assert.equal(outputOf(`${node} -p "Boolean(process.release.lts)"`, folder), "true", "This Node is no LTS.");
  run(`${node} ${args}`, process.cwd(), { PATH: bin + delimiter + process.env.PATH });
}
