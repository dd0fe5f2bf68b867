// Features that few bodies use are kernel modules of their own. The calling thread fetches one and sends it with a command,
// as the default worker cannot import anything. It works in the runtime kernels' memory, on their structures.
import { runtimeKernels } from "../wasm/kernels.js";
import { instantiate } from "../wasm/memory.js";

/** Each gets what `attach` returned. `context` and `constraints` are the addresses of those structures. */
interface Hooks {
  /** True wakes the body. */
  beginFrame?(state: number, seconds: number, simulated: number): boolean;
  /** Before the body's reach is found, for a step that begins `lead` seconds after the frame's input was read. */
  followNode?(state: number, context: number, lead: number): void;
  /** Before the body's elastic problem is posed, with its loads gathered. */
  beginStep?(state: number, context: number, gravityX: number, gravityY: number, gravityZ: number): void;
  /** Before a load acts on a site. */
  poseSite?(state: number, site: number): void;
  /** After the core's kernels of these names. */
  placeMesh?(state: number): void;
  predictMesh?(state: number): void;
  /** Before each pass of the constraint solve. */
  collide?(state: number, constraints: number): void;
  /** After the body has moved. True keeps it awake. */
  endStep?(state: number, context: number): boolean;
}

interface ExtensionExports extends Hooks {
  /** `arena` lasts as long as the body, and `sharedArena` as long as its asset. `data` came with the command. */
  attach(arena: number, collisionMesh: number, sharedArena: number, data: number): number;
}

/** By their text. A module has a fixed place in the kernels' memory, so a thread has one instance of it. */
const instances = new Map<string, ExtensionExports>();

/** One body's extensions. */
export class Extensions {
  readonly all: [call: Hooks, state: number][] = [];

  add(text: string, ...addresses: Parameters<ExtensionExports["attach"]>): void {
    const call = instances.get(text) ?? instantiate<ExtensionExports>(text, runtimeKernels().call);
    instances.set(text, call);
    this.all.push([call, call.attach(...addresses)]);
  }

  /** True if any of them returns true. */
  run(hook: keyof Hooks, a = 0, b = 0, c = 0, d = 0): boolean {
    const { all } = this;
    let result = false;
    for (let i = 0; i < all.length; i++) if (all[i][0][hook]?.(all[i][1], a, b, c, d)) result = true;
    return result;
  }
}
