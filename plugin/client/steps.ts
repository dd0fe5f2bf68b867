/** Gathers the steps that are asked for in one tick into shared frames, so that the bodies in them interact. */
import type { BodyOutput } from "../protocol/frames.js";
import type { FrameKind, Participant } from "./frame-loop.js";

/** The most that one call may ask for. */
export const MAX_STEP_SECONDS = 3600;

/** A body that may still be loading. */
type Member = Promise<Participant>;

interface Batch {
  kind: FrameKind;
  seconds: number;
  members: Set<Member>;
  /** The members' earlier steps. */
  after: Set<Promise<unknown>>;
  done: Promise<Map<Participant, BodyOutput>>;
}

const thisTick: Batch[] = [];
const unfinished = new WeakMap<Member, Promise<unknown>>();

async function run({ kind, seconds, members, after }: Omit<Batch, "done">): Batch["done"] {
  await Promise.resolve();
  thisTick.length = 0;
  await Promise.all(after);
  const settled = await Promise.allSettled(members);
  const bodies = settled.flatMap((result) => (result.status === "fulfilled" ? result.value : []));
  const outputs = new Map<Participant, BodyOutput>();
  const frames = [...new Set(bodies.map(({ loop }) => loop))].map(async (loop) => {
    const own = new Map(bodies.filter((body) => body.loop === loop).map((body) => [body.id, body]));
    const frame = await loop.step([...own.values()], kind, seconds);
    for (const output of frame?.bodies ?? []) outputs.set(own.get(output.id) as Participant, output);
  });
  await Promise.all(frames);
  return outputs;
}

/** Resolves with the body's part of the reply, if it took part. A body's steps are taken in the order asked. */
export async function requestStep(
  member: Member,
  kind: FrameKind,
  seconds: number,
): Promise<BodyOutput | undefined> {
  const last = thisTick.findLastIndex(({ members }) => members.has(member));
  let batch = thisTick.find((open, i) => i > last && open.kind === kind && open.seconds === seconds);
  if (!batch) {
    const plan = { kind, seconds, members: new Set<Member>(), after: new Set<Promise<unknown>>() };
    thisTick.push((batch = { ...plan, done: run(plan) }));
  }
  const { done, members, after } = batch;
  const earlier = unfinished.get(member);
  if (earlier) after.add(earlier);
  members.add(member);
  unfinished.set(member, done);
  const outputs = await done;
  if (unfinished.get(member) === done) unfinished.delete(member);
  return outputs.get(await member);
}
