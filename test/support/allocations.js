import { Session } from "node:inspector/promises";

/** What makes and sends the messages, and the test itself. */
const NOT_OURS = /worker-connection|comlink|node:internal|\/test\//;
/** The compiler boxes some numbers, and no way of writing code rules that out. */
const BOXED_NUMBER = 16;
/** The bytes of the smallest object that counts: the next size up, in words of 8. */
export const ONE_OBJECT = BOXED_NUMBER + 8;

/** The bytes in a profile that each function in `files` made, with what it calls. */
function bytesByOwner({ head, samples }, files) {
  const owners = new Map();
  const visit = ({ id, callFrame: { url, functionName }, children }, caller) => {
    const owner = !NOT_OURS.test(url) && (files.test(url) ? `${functionName} in ${url}` : caller);
    owners.set(id, owner);
    for (const child of children) visit(child, owner);
  };
  visit(head);
  const bytes = {};
  for (const { nodeId, size } of samples) {
    const owner = owners.get(nodeId);
    if (owner && size > BOXED_NUMBER) bytes[owner] = (bytes[owner] ?? 0) + size;
  }
  return bytes;
}

/** Runs `work` under the heap profiler. It is given a function that collects garbage and reads the profile. */
async function profiled(files, includeCollected, work) {
  const session = new Session();
  session.connect();
  await session.post("HeapProfiler.startSampling", {
    samplingInterval: 2,
    includeObjectsCollectedByMajorGC: includeCollected,
    includeObjectsCollectedByMinorGC: includeCollected,
  });
  try {
    return await work(async () => {
      if (!includeCollected) await session.post("HeapProfiler.collectGarbage");
      return bytesByOwner((await session.post("HeapProfiler.getSamplingProfile")).profile, files);
    });
  } finally {
    await session.post("HeapProfiler.stopSampling");
    session.disconnect();
  }
}

export const totalOf = (bytes) => Object.values(bytes).reduce((sum, size) => sum + size, 0);

export const without = (bytes, others) =>
  Object.fromEntries(Object.entries(bytes).map(([owner, size]) => [owner, size - (others[owner] ?? 0)]));

/** The bytes of the objects that the code in `files`, a pattern, makes during `work`, by function. */
export const allocations = (files, work) =>
  profiled(files, true, async (read) => {
    await work();
    return read();
  });

/** The same, but only of those objects that nothing keeps alive but the array that `work` is given to fill. */
export const results = (files, work) =>
  profiled(files, false, async (read) => {
    const kept = [];
    await work(kept);
    const alive = await read();
    kept.length = 0;
    return without(alive, await read());
  });
