import { CubatureBody } from "../cubature/body.js";
import { List } from "../math/list.js";
import { CubatureWorld } from "../cubature/world.js";
import type { GridBody } from "../grid/body.js";
import type { HostedBody } from "./hosted-body.js";
import type { BodyOutput, FrameInput, FrameOutput } from "../protocol/frames.js";

/** Takes a simulation's bodies through a frame. For those on the `cubature` solver it makes nothing but the reply. */
export class FrameRunner {
  readonly world = new CubatureWorld((body, error) => this.entries.get(body.id)?.fail(error));
  /** Those in the reply, and those that the world steps. */
  private readonly present = new List<HostedBody>();
  private readonly stepped: HostedBody<CubatureBody>[] = [];

  constructor(private readonly entries: ReadonlyMap<number, HostedBody>) {}

  /** Takes a body out of the world, for good. */
  release(id: number): void {
    const body = this.entries.get(id)?.body;
    if (body instanceof CubatureBody) this.world.remove(body);
  }

  async run(frame: FrameInput): Promise<FrameOutput> {
    const started = performance.now();
    const { present, stepped } = this;
    const onGrid: HostedBody<GridBody>[] = [];
    let count = 0;
    present.clear();
    for (let i = 0; i < frame.bodies.length; i++) {
      const entry = this.entries.get(frame.bodies[i].id);
      if (!entry) continue;
      entry.take(frame.bodies[i]);
      present.add(entry);
      if (entry.hasQueries)
        await entry.queries.begin(entry.input, Math.min(frame.seconds, frame.maxSeconds)).catch(entry.fail);
      if (entry.error) continue;
      if (entry.body.solver === "grid") onGrid.push(entry as HostedBody<GridBody>);
      else stepped[count++] = entry as HostedBody<CubatureBody>;
    }
    stepped.length = count;
    const gridSteps = onGrid.length > 0 ? await advanceGridBodies(frame, onGrid) : 0;
    const { steps, woken, pushes, steppedSeconds, aheadSeconds } = await this.world.advance(frame, stepped);
    for (let i = 0; i < woken.length; i++) {
      const entry = this.entries.get(woken[i].id) as HostedBody;
      entry.take(woken[i]);
      present.add(entry);
    }

    const solved = performance.now();
    const bodies = replies(present);
    for (let i = 0; i < present.count; i++) {
      const entry = present.at(i);
      if (entry.hasQueries) await entry.queries.finish(entry.input, bodies[i]).catch(entry.fail);
      if (!entry.error) continue;
      bodies[i].error = entry.error;
      this.release(bodies[i].id);
    }
    return {
      bodies,
      pushes,
      steppedSeconds,
      aheadSeconds,
      steps: gridSteps + steps,
      solveMilliseconds: solved - started,
      decodeMilliseconds: performance.now() - solved,
    };
  }
}

function replies(entries: List<HostedBody>): BodyOutput[] {
  const bodies = new Array<BodyOutput>(entries.count);
  for (let i = 0; i < entries.count; i++) bodies[i] = entries.at(i).reply();
  for (let i = 0; i < entries.count; i++)
    if (entries.at(i).body.solver === "cubature") entries.at(i).mesh.blender().finish();
  return bodies;
}

/** GPU bodies start together, so that their work can share a submission. The others share memory, and take turns. */
async function advanceGridBodies(frame: FrameInput, entries: HostedBody<GridBody>[]): Promise<number> {
  let steps = 0;
  const advance = ({ body, input, fail }: HostedBody<GridBody>): Promise<unknown> =>
    body.advance(frame, input).then((taken) => (steps += taken), fail);
  const onCpu = entries.filter(({ body }) => body.backend !== "webgpu");
  await Promise.all(entries.filter(({ body }) => body.backend === "webgpu").map(advance));
  for (const entry of onCpu) await advance(entry);
  return steps;
}
