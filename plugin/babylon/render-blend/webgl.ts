import { DeformableError } from "../../errors.js";
import { blendFeedback } from "../../generated/render-shaders.js";
import type { BlendTable } from "../../protocol/frames.js";
import type { Channel } from "../mesh/part.js";
import { gpuBufferOf } from "./gpu-part.js";
import { type BlendDevice, type BlendJob, WEIGHT_ROW } from "./types.js";

const NO_PIXELS = "#version 300 es\nvoid main() {}";
const UNIFORMS = ["weights", "rowBits", "toMesh", "kind", "firstSlot", "lever"] as const;

type Program = { handle: WebGLProgram } & Record<(typeof UNIFORMS)[number], WebGLUniformLocation | null>;

interface Uploaded {
  /** A table's words, or a job's weights. */
  texture: WebGLTexture;
  /** For each of a job's channels that has four components: its rest data. */
  rest: (WebGLBuffer | undefined)[];
}

/** Blends by transform feedback, straight into the vertex buffers. It leaves the context as Babylon had it. */
export class WebGlBlendDevice implements BlendDevice {
  readonly maxTableBytes: number;
  private readonly rowBits: number;
  /** For attributes of three components, and of four. */
  private readonly programs: Program[];
  private readonly vertexArray: WebGLVertexArrayObject;
  private readonly feedback: WebGLTransformFeedback;
  private readonly uploads = new Map<BlendJob | BlendTable, Uploaded>();

  constructor(private readonly gl: WebGL2RenderingContext) {
    const side: number = gl.getParameter(gl.MAX_TEXTURE_SIZE);
    this.rowBits = Math.floor(Math.log2(side));
    this.maxTableBytes = 4 * side * 2 ** this.rowBits;
    this.programs = [this.link(["result"]), this.link(["result", "fourth"])];
    this.vertexArray = gl.createVertexArray();
    this.feedback = gl.createTransformFeedback();
  }

  run(jobs: ReadonlySet<BlendJob>): void {
    const { gl } = this;
    const program = gl.getParameter(gl.CURRENT_PROGRAM);
    const vertexArray = gl.getParameter(gl.VERTEX_ARRAY_BINDING);
    const arrayBuffer = gl.getParameter(gl.ARRAY_BUFFER_BINDING);
    const flips = gl.getParameter(gl.UNPACK_FLIP_Y_WEBGL);
    const premultiplies = gl.getParameter(gl.UNPACK_PREMULTIPLY_ALPHA_WEBGL);
    const unit = gl.getParameter(gl.ACTIVE_TEXTURE);
    const first = this.swapTexture(0, null);
    const second = this.swapTexture(1, null);
    gl.pixelStorei(gl.UNPACK_FLIP_Y_WEBGL, false);
    gl.pixelStorei(gl.UNPACK_PREMULTIPLY_ALPHA_WEBGL, false);
    gl.bindVertexArray(this.vertexArray);
    gl.bindTransformFeedback(gl.TRANSFORM_FEEDBACK, this.feedback);
    gl.enable(gl.RASTERIZER_DISCARD);
    try {
      for (const job of jobs) this.blend(job);
    } finally {
      gl.disable(gl.RASTERIZER_DISCARD);
      gl.bindBufferBase(gl.TRANSFORM_FEEDBACK_BUFFER, 0, null);
      gl.bindTransformFeedback(gl.TRANSFORM_FEEDBACK, null);
      gl.bindVertexArray(vertexArray);
      gl.bindBuffer(gl.ARRAY_BUFFER, arrayBuffer);
      gl.pixelStorei(gl.UNPACK_FLIP_Y_WEBGL, flips);
      gl.pixelStorei(gl.UNPACK_PREMULTIPLY_ALPHA_WEBGL, premultiplies);
      this.swapTexture(0, first);
      this.swapTexture(1, second);
      gl.activeTexture(unit);
      gl.useProgram(program);
    }
  }

  release(owner: BlendJob | BlendTable): void {
    const uploaded = this.uploads.get(owner);
    this.gl.deleteTexture(uploaded?.texture ?? null);
    for (const buffer of uploaded?.rest ?? []) this.gl.deleteBuffer(buffer ?? null);
    this.uploads.delete(owner);
  }

  dispose(): void {
    const { gl } = this;
    for (const owner of this.uploads.keys()) this.release(owner);
    for (const { handle } of this.programs) gl.deleteProgram(handle);
    gl.deleteVertexArray(this.vertexArray);
    gl.deleteTransformFeedback(this.feedback);
  }

  private blend(job: BlendJob): void {
    const { gl } = this;
    const { table, weights, channels } = job;
    gl.activeTexture(gl.TEXTURE0);
    gl.bindTexture(gl.TEXTURE_2D, (this.uploads.get(table) ?? this.uploadTable(table)).texture);
    gl.activeTexture(gl.TEXTURE1);
    const { texture, rest } = this.uploads.get(job) ?? this.uploadJob(job);
    gl.bindTexture(gl.TEXTURE_2D, texture);
    gl.texSubImage2D(
      gl.TEXTURE_2D,
      0,
      0,
      0,
      WEIGHT_ROW,
      weights.length / WEIGHT_ROW,
      gl.RED,
      gl.FLOAT,
      weights,
    );
    for (let i = 0; i < channels.length; i++) this.writeChannel(table, channels[i], rest[i]);
  }

  private writeChannel(table: BlendTable, channel: Channel, rest?: WebGLBuffer): void {
    const { gl } = this;
    const target = gpuBufferOf<WebGLBuffer>(channel);
    if (!target) return;
    const program = this.programs[rest ? 1 : 0];
    gl.useProgram(program.handle);
    gl.uniform1i(program.weights, 1);
    gl.uniform1i(program.rowBits, this.rowBits);
    gl.uniform1i(program.kind, channel.slot);
    gl.uniform1i(program.firstSlot, table.slots + 3 * channel.part.first);
    gl.uniform1f(program.lever, table.lever);
    gl.uniformMatrix4x3fv(program.toMesh, false, channel.toMesh);
    // The target may be bound nowhere else.
    gl.bindBuffer(gl.ARRAY_BUFFER, rest ?? null);
    if (rest) {
      gl.vertexAttribPointer(0, 1, gl.FLOAT, false, 16, 12);
      gl.enableVertexAttribArray(0);
    }
    gl.bindBufferBase(gl.TRANSFORM_FEEDBACK_BUFFER, 0, target);
    gl.beginTransformFeedback(gl.POINTS);
    gl.drawArrays(gl.POINTS, 0, channel.part.count);
    gl.endTransformFeedback();
    if (rest) gl.disableVertexAttribArray(0);
  }

  private swapTexture(unit: number, texture: WebGLTexture | null): WebGLTexture | null {
    const { gl } = this;
    gl.activeTexture(gl.TEXTURE0 + unit);
    const previous = gl.getParameter(gl.TEXTURE_BINDING_2D);
    gl.bindTexture(gl.TEXTURE_2D, texture);
    return previous;
  }

  /** It is left bound. */
  private createTexture(format: number, width: number, height: number): WebGLTexture {
    const { gl } = this;
    const texture = gl.createTexture();
    gl.bindTexture(gl.TEXTURE_2D, texture);
    gl.texStorage2D(gl.TEXTURE_2D, 1, format, width, height);
    gl.texParameteri(gl.TEXTURE_2D, gl.TEXTURE_MIN_FILTER, gl.NEAREST);
    gl.texParameteri(gl.TEXTURE_2D, gl.TEXTURE_MAG_FILTER, gl.NEAREST);
    return texture;
  }

  private uploadTable(table: BlendTable): Uploaded {
    const { gl } = this;
    const { words } = table;
    const width = 2 ** this.rowBits;
    const rows = Math.floor(words.length / width);
    const uploaded = {
      texture: this.createTexture(gl.R32I, width, Math.ceil(words.length / width)),
      rest: [],
    };
    const write = (row: number, columns: number, height: number): void =>
      gl.texSubImage2D(gl.TEXTURE_2D, 0, 0, row, columns, height, gl.RED_INTEGER, gl.INT, words, row * width);
    if (rows > 0) write(0, width, rows);
    if (words.length % width > 0) write(rows, words.length % width, 1);
    this.uploads.set(table, uploaded);
    return uploaded;
  }

  private uploadJob(job: BlendJob): Uploaded {
    const { gl } = this;
    const rest = job.channels.map(({ inMesh }) => {
      if (inMesh.stride === 3) return undefined;
      const buffer = gl.createBuffer();
      gl.bindBuffer(gl.ARRAY_BUFFER, buffer);
      gl.bufferData(gl.ARRAY_BUFFER, inMesh.values, gl.STATIC_DRAW);
      return buffer;
    });
    const uploaded = {
      texture: this.createTexture(gl.R32F, WEIGHT_ROW, job.weights.length / WEIGHT_ROW),
      rest,
    };
    this.uploads.set(job, uploaded);
    return uploaded;
  }

  private link(outputs: string[]): Program {
    const { gl } = this;
    const handle = gl.createProgram();
    const attach = (type: number, source: string): void => {
      const shader = gl.createShader(type) as WebGLShader;
      gl.shaderSource(shader, source);
      gl.compileShader(shader);
      gl.attachShader(handle, shader);
      gl.deleteShader(shader);
    };
    attach(gl.VERTEX_SHADER, blendFeedback);
    attach(gl.FRAGMENT_SHADER, NO_PIXELS);
    gl.transformFeedbackVaryings(handle, outputs, gl.INTERLEAVED_ATTRIBS);
    gl.linkProgram(handle);
    if (!gl.getProgramParameter(handle, gl.LINK_STATUS))
      throw new DeformableError(
        "backend-unavailable",
        `The blend shader fails: ${gl.getProgramInfoLog(handle)}`,
      );
    const locations = UNIFORMS.map((name) => [name, gl.getUniformLocation(handle, name)]);
    return { handle, ...Object.fromEntries(locations) };
  }
}
