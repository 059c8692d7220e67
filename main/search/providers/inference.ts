import fs from 'node:fs/promises';
import { Tokenizer } from '@huggingface/tokenizers';
import { InferenceSession, Tensor } from 'onnxruntime-node';
import { unique } from '@shared/collections';
import { Bert, WIDTH } from './bert/bert';
import { normalise, type Embedded } from './embedder';
import type { ModelPaths } from './model-files';

/** Beyond this a batch gains nothing, and a cancel has longer to wait. */
const BATCH_TOKENS = 256;
/** Padding costs time, and with 8-bit weights it also moves the vectors of the whole batch. */
const LEAST_FILLED = 0.85;

const QUESTION_TOKENS = 64;
const PAIR_TOKENS = 512;

function meanOf(states: Float32Array, firstToken: number, tokens: number): Float32Array {
  const sum = new Float32Array(WIDTH);
  for (let token = firstToken; token < firstToken + tokens; token++) {
    for (let index = 0; index < WIDTH; index++) sum[index] += states[token * WIDTH + index];
  }
  return normalise(sum);
}

interface Encoded {
  position: number;
  ids: number[];
  cut: boolean;
}

/** The local model, in the thread that calls it. It blocks that thread while it computes. */
export class Inference {
  private constructor(
    private readonly tokenizer: Tokenizer,
    private readonly session: InferenceSession | Bert,
  ) {}

  static async load(paths: ModelPaths, threads: number): Promise<Inference> {
    const read = async (file: string): Promise<object> => JSON.parse(await fs.readFile(file, 'utf8')) as object;
    const tokenizer = new Tokenizer(await read(paths.tokenizer), await read(paths.tokenizerConfig));
    const options = { intraOpNumThreads: threads, interOpNumThreads: 1, logSeverityLevel: 3 as const };
    if (paths.weights.endsWith('.safetensors'))
      return new Inference(tokenizer, await Bert.load(paths.weights, options));
    return new Inference(tokenizer, await InferenceSession.create(await fs.readFile(paths.weights), options));
  }

  countTokens(pieces: string[]): number[] {
    const counts = new Map(unique(pieces).map((piece) => [piece, this.tokenizer.tokenize(piece).length]));
    return pieces.map((piece) => counts.get(piece) ?? 0);
  }

  /** Texts of about one length share a batch, so that little is spent on padding. */
  async embed(texts: string[], maxTokens: number): Promise<Embedded[]> {
    const encoded = texts.map((text, position) => ({ position, ...this.encode(text, maxTokens) }));
    encoded.sort((one, other) => other.ids.length - one.ids.length);
    const results = new Array<Embedded>(texts.length);
    while (encoded.length > 0) {
      const width = encoded[0].ids.length;
      const fitting = encoded
        .slice(0, Math.ceil(BATCH_TOKENS / width))
        .filter(({ ids }) => ids.length >= width * LEAST_FILLED);
      const batch = encoded.splice(0, fitting.length);
      const vectors = await this.run(batch);
      batch.forEach(({ position, cut }, row) => (results[position] = { vector: vectors[row], cut }));
    }
    return results;
  }

  /** How well each text answers the question, by a cross-encoder. */
  async score(question: string, texts: string[]): Promise<number[]> {
    const { ids: first } = this.encode(question, QUESTION_TOKENS);
    const scores: number[] = [];
    for (const text of texts) {
      const second = this.encode(text, PAIR_TOKENS - first.length + 1).ids.slice(1);
      scores.push((await (this.session as Bert).run([...first, ...second], first.length))[0]);
    }
    return scores;
  }

  /** Tokenizes no more of a long text than it takes to pass the limit. */
  private encode(text: string, maxTokens: number): Omit<Encoded, 'position'> {
    for (let length = maxTokens * 8; ; length *= 4) {
      const { ids } = this.tokenizer.encode(text.slice(0, length));
      if (length < text.length && ids.length < maxTokens + 32) continue;
      if (ids.length <= maxTokens) return { ids, cut: false };
      return { ids: [...ids.slice(0, maxTokens - 1), ...ids.slice(-1)], cut: true };
    }
  }

  private async run(batch: Encoded[]): Promise<Float32Array[]> {
    const { session } = this;
    if (session instanceof Bert)
      return Promise.all(batch.map(async ({ ids }) => meanOf(await session.run(ids), 0, ids.length)));
    const width = batch[0].ids.length;
    const [ids, mask, types] = [0, 1, 2].map(() => new BigInt64Array(batch.length * width));
    batch.forEach((text, row) => {
      ids.set(text.ids.map(BigInt), row * width);
      mask.fill(1n, row * width, row * width + text.ids.length);
    });
    const tensor = (data: BigInt64Array): Tensor => new Tensor('int64', data, [batch.length, width]);
    const { last_hidden_state: states } = await session.run({
      input_ids: tensor(ids),
      attention_mask: tensor(mask),
      token_type_ids: tensor(types),
    });
    return batch.map((text, row) => meanOf(states.data as Float32Array, row * width, text.ids.length));
  }
}
