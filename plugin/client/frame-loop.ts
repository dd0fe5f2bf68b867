import { DeformableError } from "../errors.js";
import type { BodyInput, BodyOutput, FrameInput, FrameOutput } from "../protocol/frames.js";
import type { Connection } from "./connection.js";
import { toDeformableError } from "./lifetime.js";

/** An automatic frame simulates no more than this. The rest of a long frame, or of a slow reply, is dropped. */
const MAX_FRAME_SECONDS = 0.1;

/** Why a frame is sent: the scene rendered, with time running or not, or the user asked for a step or a state. */
export type FrameKind = "auto" | "paused" | "step" | "save";

/** A body, as the loop sees it. */
export interface Participant {
  readonly id: number;
  readonly loop: FrameLoop;
  readonly autoStep: boolean;
  /** Undefined sits the frame out. The object may be reused once the frame is answered. */
  writeInput(kind: FrameKind, seconds: number): BodyInput | undefined;
  readOutput(output: BodyOutput): void;
  fail(error: DeformableError): void;
}

/** Looks after the parts of a frame that belong to no body. */
export interface Surroundings {
  /** Set while they cannot be simulated yet. A step by hand waits for it. It does not reject. */
  readonly loading?: Promise<void>;
  /** If this throws, the frame's bodies fail. */
  writeInput(frame: FrameInput, kind: FrameKind, participants: Map<number, Participant>): void;
  readOutput(frame: FrameOutput): void;
}

/** Exchanges frames with one simulation, one at a time. */
export class FrameLoop {
  readonly participants = new Map<number, Participant>();
  private readonly frame: FrameInput = { seconds: 0, maxSeconds: 0, gravity: [0, 0, 0], bodies: [] };
  private underWay?: Promise<unknown>;
  private owedSeconds = 0;

  constructor(
    private readonly connection: Connection,
    private readonly surroundings: Surroundings,
  ) {}

  /** Lets time pass for the bodies that step by themselves. It sends a frame unless one is under way. */
  tick(seconds: number): void {
    this.owedSeconds += seconds;
    if (this.underWay) return;
    const owed = this.owedSeconds;
    this.owedSeconds = 0;
    void this.send(this.participants, owed > 0 ? "auto" : "paused", owed, MAX_FRAME_SECONDS);
  }

  /** Simulates all of `seconds`. It does not reject: a failure goes to the bodies. */
  async step(bodies: Participant[], kind: FrameKind, seconds: number): Promise<FrameOutput | undefined> {
    for (let wait; (wait = this.underWay ?? this.surroundings.loading);) await wait;
    return this.send(bodies, kind, seconds, seconds);
  }

  private send(
    bodies: { forEach(visit: (body: Participant) => void): void },
    kind: FrameKind,
    seconds: number,
    maxSeconds: number,
  ): Promise<FrameOutput | undefined> | undefined {
    const { frame } = this;
    const isAutomatic = kind === "auto" || kind === "paused";
    // Emptying the list first would throw its storage away.
    let count = 0;
    bodies.forEach((body) => {
      const takesPart = isAutomatic ? body.autoStep : this.participants.has(body.id);
      const input = takesPart && body.writeInput(kind, seconds);
      if (input) frame.bodies[count++] = input;
    });
    frame.bodies.length = count;
    if (count === 0) return undefined;
    frame.seconds = seconds;
    frame.maxSeconds = maxSeconds;
    frame.spare ??= new Float32Array();
    try {
      this.surroundings.writeInput(frame, kind, this.participants);
    } catch (error) {
      return this.lose(error);
    }
    return (this.underWay = this.connection.call("advance", frame).then(this.receive, this.lose));
  }

  private readonly receive = (frame: FrameOutput): FrameOutput => {
    this.frame.spare = frame.spare;
    for (const output of frame.bodies) {
      const body = this.participants.get(output.id);
      try {
        if (output.error) throw new DeformableError(output.error.code, output.error.message);
        body?.readOutput(output);
      } catch (error) {
        body?.fail(toDeformableError(error));
      }
    }
    this.underWay = undefined;
    this.surroundings.readOutput(frame);
    return frame;
  };

  private readonly lose = (error: unknown): undefined => {
    const { bodies, resting = [] } = this.frame;
    this.frame.spare = undefined;
    for (const id of [...bodies.map((body) => body.id), ...resting])
      this.participants.get(id)?.fail(toDeformableError(error));
    return (this.underWay = undefined);
  };
}
