import type { AssetData } from "../asset/types.js";
import { CubatureBody } from "../cubature/body.js";
import { CubatureWorld } from "../cubature/world.js";
import type { Decoder } from "../decoder/decoder.js";
import { DeformableError } from "../errors.js";
import { GridBody } from "../grid/body.js";
import { Backends } from "./backends.js";
import type { Body } from "./body.js";
import { MaterialQueries } from "./material-queries.js";
import type {
  Backend,
  BlendTable,
  BodyInput,
  BodyOutput,
  BodySetup,
  FrameInput,
  FrameOutput,
  RestMesh,
  SimulationApi,
} from "./protocol.js";
import { SharedAsset, SharedMesh } from "./shared.js";
import { Weigher } from "./weigher.js";

function find<T>(items: Map<number, T>, id: number, kind: string): T {
  const item = items.get(id);
  if (!item) throw new DeformableError("disposed", `The ${kind} has been removed.`);
  return item;
}

function describeError(error: unknown): NonNullable<BodyOutput["error"]> {
  return error instanceof DeformableError
    ? { code: error.code, message: error.message }
    : { code: "simulation-failed", message: String(error) };
}

/** All the soft bodies of one scene. It knows neither Babylon nor workers. */
export class Simulation implements SimulationApi {
  private readonly assets = new Map<number, SharedAsset>();
  private readonly meshes = new Map<number, SharedMesh>();
  private readonly bodies = new Map<number, Body>();
  /** Each body with its latest input, kept so that a frame makes nothing for it but its reply. */
  private readonly pairs = new Map<number, [Body, BodyInput?]>();
  private readonly queries = new WeakMap<Body, MaterialQueries>();
  private readonly weighers = new WeakMap<Body, Weigher>();
  private readonly failures = new Map<Body, BodyOutput["error"]>();
  private readonly world = new CubatureWorld((body, error) => this.failures.set(body, describeError(error)));
  /** Settles when the work begun so far has ended. Removals wait for it, as that work may be using their memory. */
  private idle: Promise<unknown> = Promise.resolve();

  constructor(private readonly backends = new Backends()) {}

  addAsset(id: number, asset: AssetData): void {
    this.assets.set(id, new SharedAsset(asset));
  }

  removeAsset(id: number): void {
    this.remove(this.assets, id);
  }

  addMesh(id: number, assetId: number, mesh: RestMesh): void {
    this.meshes.set(id, new SharedMesh(find(this.assets, assetId, "asset"), mesh));
  }

  copyBlendTable(meshId: number): BlendTable {
    return find(this.meshes, meshId, "mesh").blender().copyTable();
  }

  removeMesh(id: number): void {
    this.remove(this.meshes, id);
  }

  addBody(id: number, setup: BodySetup): Promise<{ backend: Backend }> {
    return this.inTurn(async () => {
      const mesh = find(this.meshes, setup.meshId, "mesh");
      let body: Body;
      if (setup.solver === "grid") {
        const stepper = await this.backends.gridStepper(setup.backend, mesh);
        body = new GridBody(mesh.asset.data, setup, stepper, mesh.vertexFloats);
      } else {
        const model = mesh.asset.cubatureModel;
        // Building the table now keeps that wait out of the first frame.
        mesh.blender();
        const created = new CubatureBody(
          id,
          model,
          setup,
          await this.backends.elasticSolver(setup.backend, model),
          mesh,
        );
        this.world.add((body = created));
      }
      this.bodies.set(id, body);
      this.pairs.set(id, [body]);
      this.weighers.set(body, new Weigher(mesh));
      const decoder = (): Promise<Decoder> => this.backends.decoder(mesh.asset);
      this.queries.set(body, new MaterialQueries(body, decoder, mesh.rest.positions));
      return { backend: body.backend };
    });
  }

  removeBody(id: number): void {
    this.remove(this.bodies, id);
  }

  advance(frame: FrameInput): Promise<FrameOutput> {
    return this.inTurn(() => this.runFrame(frame));
  }

  dispose(): void {
    void this.inTurn(() => {
      for (const items of [this.bodies, this.meshes, this.assets]) {
        for (const item of items.values()) item.dispose();
        items.clear();
      }
      this.pairs.clear();
      this.world.dispose();
      this.backends.dispose();
    });
  }

  private inTurn<T>(work: () => T | Promise<T>): Promise<T> {
    const result = this.idle.then(work);
    this.idle = result.catch(() => undefined);
    return result;
  }

  private remove(items: Map<number, { dispose(): void }>, id: number): void {
    void this.inTurn(() => {
      const item = items.get(id);
      if (item instanceof CubatureBody) this.world.remove(item);
      item?.dispose();
      items.delete(id);
      if (items === this.bodies) this.pairs.delete(id);
      this.failures.delete(item as Body);
    });
  }

  private async runFrame(frame: FrameInput): Promise<FrameOutput> {
    const started = performance.now();
    const present: [Body, BodyInput][] = [];
    const refusals = new Map<Body, BodyOutput["refused"]>();
    for (let index = 0; index < frame.bodies.length; index++) {
      const input = frame.bodies[index];
      const pair = this.pairs.get(input.id);
      if (!pair) continue;
      const body = pair[0];
      pair[1] = input;
      present.push(pair as [Body, BodyInput]);
      if (input.commands.length === 0) continue;
      for (const command of input.commands) {
        try {
          body.execute(command);
        } catch (error) {
          refusals.set(body, describeError(error));
        }
      }
    }
    const seconds = Math.min(frame.seconds, frame.maxSeconds);
    await this.withQueries(present, (queries, input) => queries.begin(input, seconds));
    const running = present.filter(([body]) => !this.failures.has(body));
    const gridSteps = await this.advanceGridBodies(
      frame,
      running.filter((pair): pair is [GridBody, BodyInput] => pair[0] instanceof GridBody),
    );
    const { steps, woken, ...colliders } = await this.world.advance(
      frame,
      running.filter((pair): pair is [CubatureBody, BodyInput] => pair[0] instanceof CubatureBody),
    );
    for (const pair of woken) present.push(pair);
    for (const body of this.failures.keys()) if (body instanceof CubatureBody) this.world.remove(body);

    const solved = performance.now();
    const bodies = present.map(([body, input]): BodyOutput => {
      // What is absent stays out of the message.
      const output = this.describe(body, input) as BodyOutput;
      output.id = input.id;
      if (input.wantsState) output.state = body.save();
      if (refusals.has(body)) output.refused = refusals.get(body);
      return output;
    });
    await this.withQueries(present, (queries, input, index) => queries.finish(input, bodies[index]));
    present.forEach(([body], index) => {
      if (this.failures.has(body)) bodies[index].error = this.failures.get(body);
    });
    return {
      bodies,
      ...colliders,
      steps: gridSteps + steps,
      solveMilliseconds: solved - started,
      decodeMilliseconds: performance.now() - solved,
    };
  }

  /** Does `work` for the sound bodies that need it. One for which it throws fails alone. */
  private async withQueries(
    present: [Body, BodyInput][],
    work: (queries: MaterialQueries, input: BodyInput, index: number) => Promise<void>,
  ): Promise<void> {
    for (let index = 0; index < present.length; index++) {
      const { 0: body, 1: input } = present[index];
      const queries = this.queries.get(body);
      if (!queries?.isNeeded(input) || this.failures.has(body)) continue;
      try {
        await work(queries, input, index);
      } catch (error) {
        this.failures.set(body, describeError(error));
      }
    }
  }

  /** A body whose vertices cannot be decoded fails alone. */
  private describe(body: Body, input: BodyInput): Omit<BodyOutput, "id"> {
    try {
      if (!this.failures.has(body)) {
        const output = body.describe(input);
        const blend = this.weighers.get(body)?.weigh(input, output);
        if (blend) output.blend = blend;
        return output;
      }
    } catch (error) {
      this.failures.set(body, describeError(error));
    }
    return body.describe({ ...input, wantsVertices: false });
  }

  /** GPU bodies start together, so that their work can share a submission. The others share memory, and take turns. */
  private async advanceGridBodies(frame: FrameInput, bodies: [GridBody, BodyInput][]): Promise<number> {
    let steps = 0;
    const advance = ([body, input]: [GridBody, BodyInput]): Promise<unknown> =>
      body.advance(frame, input).then(
        (taken) => (steps += taken),
        (error: unknown) => this.failures.set(body, describeError(error)),
      );
    const onCpu = bodies.filter(([body]) => body.backend !== "webgpu");
    await Promise.all(bodies.filter(([body]) => body.backend === "webgpu").map(advance));
    for (const body of onCpu) await advance(body);
    return steps;
  }
}
