import assert from "node:assert/strict";
import { lstatSync, readdirSync } from "node:fs";
import { join } from "node:path";

const LIMIT_MEGABYTES = 100;

const megabytesIn = (folder) =>
  readdirSync(folder, { recursive: true })
    .map((name) => lstatSync(join(folder, name)))
    .reduce((sum, entry) => sum + (entry.isFile() ? entry.size / 1e6 : 0), 0);

/** For a project with only this package in it. npm adds Babylon as a peer, which a game has anyway. */
export function checkInstallSize(project) {
  const babylon = megabytesIn(join(project, "node_modules/@babylonjs/core"));
  const ours = megabytesIn(join(project, "node_modules")) - babylon;
  const sizes = `${ours.toFixed(1)} MB of files, beside Babylon's ${babylon.toFixed(1)} MB`;
  assert.ok(ours < LIMIT_MEGABYTES, `The install is over ${LIMIT_MEGABYTES} MB: ${sizes}.`);
  console.log(`ok: the install is ${sizes}.`);
}
