import { mkdirSync, writeFileSync } from "node:fs";
import { delimiter, join } from "node:path";
import { outputOf, run } from "./run.js";

/** Installs the newest LTS of Node in `folder`, and runs it with `args`. The npm and npx that it starts use it too. */
export function checkOnNewestLts(folder, args) {
  mkdirSync(folder);
  writeFileSync(join(folder, "package.json"), JSON.stringify({ private: true }));
  const bin = join(folder, "node_modules/node/bin");
  const node = `"${join(bin, "node")}"`;
  // Only a Node itself says for sure whether it is one, so go back from the latest in the `node` package.
  let major = parseInt(outputOf("npm view node version", folder));
  do run(`npm install --no-audit --no-fund --loglevel error node@${major--}`, folder);
  while (outputOf(`${node} -p "process.release.lts ?? ''"`, folder) === "");
  run(`${node} ${args}`, process.cwd(), { PATH: bin + delimiter + process.env.PATH });
}
