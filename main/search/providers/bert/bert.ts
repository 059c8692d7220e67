import fs from 'node:fs';
import { InferenceSession, Tensor } from 'onnxruntime-node';
import { OnnxGraph } from './onnx-graph';

// Of every MiniLM that Heddle pins.
export const WIDTH = 384;
const HEADS = 12;
const EPSILON = 1e-12;

/** A safetensors file: the length of its header, the header as JSON, and then the numbers. */
class Weights {
  private readonly file: number;
  private readonly start: number;
  private readonly tensors: Map<string, { shape: number[]; data_offsets: [number, number] }>;

  constructor(path: string) {
    this.file = fs.openSync(path, 'r');
    this.start = 8 + Number(this.read(0, 8).readBigUInt64LE());
    const header = Object.entries(JSON.parse(this.read(8, this.start - 8).toString()) as Record<string, never>);
    this.tensors = new Map(header.map(([name, tensor]) => [name.replace(/^bert\./, ''), tensor]));
  }

  has(name: string): boolean {
    return this.tensors.has(name);
  }

  whole(name: string): [shape: number[], data: Buffer] {
    const { shape, data_offsets: offsets } = this.tensors.get(name)!;
    return [shape, this.read(this.start + offsets[0], offsets[1] - offsets[0])];
  }

  row(name: string, index: number): Float32Array {
    return new Float32Array(
      this.read(this.start + this.tensors.get(name)!.data_offsets[0] + index * WIDTH * 4, WIDTH * 4).buffer,
    );
  }

  private read(position: number, length: number): Buffer {
    const buffer = Buffer.allocUnsafeSlow(length);
    if (fs.readSync(this.file, buffer, 0, length, position) < length)
      throw new Error('Its file of weights is cut short');
    return buffer;
  }
}

/** From one text's embedded tokens to their last states, or with a classifier, to its score. */
function buildGraph(weights: Weights): Uint8Array {
  const graph = new OnnxGraph();
  const parameters = (name: string): string[] =>
    ['weight', 'bias'].map((part) => graph.floats(...weights.whole(`${name}.${part}`)));
  const dense = (name: string, input: string): string =>
    graph.apply('Gemm', [input, ...parameters(name)], { transB: 1 });
  const normalised = (name: string, input: string): string =>
    graph.apply('LayerNormalization', [input, ...parameters(`${name}.LayerNorm`)], { epsilon: { float: EPSILON } });
  const added = (name: string, input: string, residual: string): string =>
    normalised(name, graph.apply('Add', [dense(`${name}.dense`, input), residual]));
  const scale = graph.floats([], new Uint8Array(Float32Array.of((WIDTH / HEADS) ** -0.5).buffer));
  const [byHead, joined] = [graph.integers(-1, HEADS, WIDTH / HEADS), graph.integers(-1, WIDTH)];

  function attention(name: string, states: string): string {
    const heads = (part: string, perm: number[]): string =>
      graph.apply('Transpose', [graph.apply('Reshape', [dense(`${name}.${part}`, states), byHead])], { perm });
    const scores = graph.apply('Mul', [
      graph.apply('MatMul', [heads('query', [1, 0, 2]), heads('key', [1, 2, 0])]),
      scale,
    ]);
    const mixed = graph.apply('MatMul', [graph.apply('Softmax', [scores]), heads('value', [1, 0, 2])]);
    return graph.apply('Reshape', [graph.apply('Transpose', [mixed], { perm: [1, 0, 2] }), joined]);
  }

  let states = normalised('embeddings', 'tokens');
  for (let index = 0; weights.has(`encoder.layer.${index}.output.dense.bias`); index++) {
    const layer = `encoder.layer.${index}`;
    const attended = added(`${layer}.attention.output`, attention(`${layer}.attention.self`, states), states);
    states = added(`${layer}.output`, graph.apply('Gelu', [dense(`${layer}.intermediate.dense`, attended)]), attended);
  }
  if (!weights.has('classifier.bias')) return graph.serialise('tokens', states);
  const first = graph.apply('Gather', [states, graph.integers(0)]);
  return graph.serialise('tokens', dense('classifier', graph.apply('Tanh', [dense('pooler.dense', first)])));
}

/** A BERT model from its makers' own weights. The table of words, which is most of a multilingual one, stays on disk. */
export class Bert {
  private constructor(
    private readonly weights: Weights,
    private readonly session: InferenceSession,
  ) {}

  static async load(path: string, options: InferenceSession.SessionOptions): Promise<Bert> {
    const weights = new Weights(path);
    return new Bert(weights, await InferenceSession.create(buildGraph(weights), options));
  }

  /** The tokens from `secondFrom` on are the second text of a pair. */
  async run(ids: number[], secondFrom = ids.length): Promise<Float32Array> {
    const tokens = new Float32Array(ids.length * WIDTH);
    ids.forEach((id, position) => {
      for (const [table, index] of Object.entries({ word: id, position, token_type: Number(position >= secondFrom) })) {
        const row = this.weights.row(`embeddings.${table}_embeddings.weight`, index);
        for (let at = 0; at < WIDTH; at++) tokens[position * WIDTH + at] += row[at];
      }
    });
    const outputs = await this.session.run({ tokens: new Tensor('float32', tokens, [ids.length, WIDTH]) });
    return Object.values(outputs)[0].data as Float32Array;
  }
}
