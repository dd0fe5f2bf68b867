import { List } from "../math/list.js";
import type { BodyInput, BodyOutput, FrameInput, FrameOutput } from "../protocol/frames.js";
import type { Solver } from "../solver/solver.js";
import type { HostedBody } from "./hosted-body.js";
import { ReplyBuffer } from "./reply-buffer.js";

/** Takes a simulation's bodies through a frame. It makes nothing for a body but its reply. */
export class FrameRunner {
  /** Each solver, with its bodies in the frame under way. */
  private readonly batches: { solver: Solver; bodies: HostedBody[] }[] = [];
  /** Those in the reply. */
  private readonly present = new List<HostedBody>();

  constructor(private readonly entries: ReadonlyMap<number, HostedBody>) {}

  add(solver: Solver): void {
    this.batches.push({ solver, bodies: [] });
  }

  async run(frame: FrameInput): Promise<FrameOutput> {
    const started = performance.now();
    const { present, batches } = this;
    const buffer = frame.spare && new ReplyBuffer(frame.spare);
    present.clear();
    for (let i = 0; i < frame.bodies.length; i++) {
      const entry = this.entries.get(frame.bodies[i].id);
      if (!entry) continue;
      entry.take(frame.bodies[i]);
      present.add(entry);
      if (buffer && entry.input.wantsVertices) entry.input.spare = buffer.take(entry.mesh.vertexFloats);
      if (entry.hasQueries)
        await entry.queries.begin(entry.input, Math.min(frame.seconds, frame.maxSeconds)).catch(entry.fail);
    }

    const output: FrameOutput = {
      bodies: [],
      pushes: [],
      steppedSeconds: 0,
      aheadSeconds: 0,
      steps: 0,
      solveMilliseconds: 0,
      decodeMilliseconds: 0,
    };
    for (let i = 0; i < batches.length; i++) {
      const { solver, bodies } = batches[i];
      const { steps, woken, colliders } = await solver.advance(frame, this.select(solver, bodies));
      output.steps += steps;
      Object.assign(output, colliders);
      woken?.forEach(this.wake);
    }

    const solved = performance.now();
    output.bodies = replies(present);
    for (let i = 0; i < present.count; i++) {
      const entry = present.at(i);
      if (entry.hasQueries) await entry.queries.finish(entry.input, output.bodies[i]).catch(entry.fail);
      if (buffer) moveInto(buffer, output.bodies[i]);
      if (!entry.error) continue;
      output.bodies[i].error = entry.error;
      entry.release();
    }
    output.spare = buffer?.spare;
    output.solveMilliseconds = solved - started;
    output.decodeMilliseconds = performance.now() - solved;
    return output;
  }

  /** Fills `bodies` with those of the frame that a solver is to move. */
  private select(solver: Solver, bodies: HostedBody[]): HostedBody[] {
    // Emptying the list first would throw its storage away.
    let count = 0;
    for (let i = 0; i < this.present.count; i++) {
      const entry = this.present.at(i);
      if (entry.solver === solver && !entry.error) bodies[count++] = entry;
    }
    bodies.length = count;
    return bodies;
  }

  private readonly wake = (input: BodyInput): void => {
    const entry = this.entries.get(input.id) as HostedBody;
    entry.take(input);
    this.present.add(entry);
  };
}

function moveInto(buffer: ReplyBuffer, output: BodyOutput): void {
  output.latent = buffer.keep(output.latent);
  if (output.extremes) output.extremes = buffer.keep(output.extremes);
  if (output.blend) output.blend.weights = buffer.keep(output.blend.weights);
}

function replies(entries: List<HostedBody>): BodyOutput[] {
  const bodies = new Array<BodyOutput>(entries.count);
  for (let i = 0; i < entries.count; i++) bodies[i] = entries.at(i).reply();
  for (let i = 0; i < entries.count; i++) entries.at(i).mesh.finishBlending();
  return bodies;
}
