import type { ModelSettings } from '@shared/embeddings/model';
import { batches } from '../embeddings/backfill/batches';
import { cutToTokens, estimateTokens } from '../embeddings/tokens';
import type { EmbeddingApi } from './apis';
import { PROBE_TEXT, type Embedder, type Outcome, type Purpose } from './embedder';
import { OverLimit, Refusal, type Endpoint } from './endpoint';

const TOO_LONG = /context (length|window)|too (long|large|many tokens)|max(imum)?\b.*\b(tokens|length)/i;
const SHORTEST_CUT = 64;

interface Input {
  text: string;
  cut: boolean;
}

const tokensOf = ({ text }: Input): number => Math.max(1, estimateTokens(text));

function toVector(values: unknown): Float32Array {
  return Float32Array.from(Array.isArray(values) ? values : [], (value) => (typeof value === 'number' ? value : NaN));
}

/** A model behind an HTTP API. */
export class RemoteEmbedder implements Embedder {
  /** Lowered once the account's rate limit turns out to be below a request. */
  private allowedTokens = Infinity;

  constructor(
    private readonly endpoint: Endpoint,
    private readonly api: EmbeddingApi,
    private readonly settings: ModelSettings,
  ) {}

  async embed(texts: string[], purpose: Purpose, signal: AbortSignal): Promise<Outcome[]> {
    const inputs = texts.map((whole) => {
      const text = cutToTokens(whole, this.settings.maxTokens);
      return { text, cut: text.length < whole.length };
    });
    const outcomes: Outcome[] = [];
    while (outcomes.length < inputs.length) {
      const tokens = Math.min(this.api.tokens, this.allowedTokens);
      const [batch] = batches(inputs.slice(outcomes.length), this.api.texts, tokens, tokensOf);
      try {
        const answer = await this.ask(batch, purpose, signal);
        if (answer instanceof Refusal) await this.requireWorking(signal);
        outcomes.push(...(await this.narrowDown(batch, answer, purpose, signal)));
      } catch (error) {
        if (!(error instanceof OverLimit)) throw error;
        await this.requireWorking(signal);
        const half = batch.reduce((sum, input) => sum + tokensOf(input), 0) / 2;
        if (batch.length === 1) outcomes.push({ reason: error.message });
        else this.allowedTokens = Math.min(this.allowedTokens, half);
      }
    }
    return outcomes;
  }

  async countTokens(pieces: string[]): Promise<number[]> {
    return pieces.map(estimateTokens);
  }

  /** A provider that refuses everything must stop the job, not fail each text in turn. */
  private async requireWorking(signal: AbortSignal): Promise<void> {
    await this.endpoint.post(this.api.path, this.api.body(this.settings, [PROBE_TEXT], 'document'), signal);
  }

  /** Halves a refused request until the text that causes it is alone. */
  private async narrowDown(
    inputs: Input[],
    answer: Outcome[] | Refusal,
    purpose: Purpose,
    signal: AbortSignal,
  ): Promise<Outcome[]> {
    if (!(answer instanceof Refusal)) return answer;
    const retry = async (part: Input[]): Promise<Outcome[]> =>
      this.narrowDown(part, await this.ask(part, purpose, signal), purpose, signal);
    if (inputs.length > 1) {
      const half = Math.ceil(inputs.length / 2);
      return [...(await retry(inputs.slice(0, half))), ...(await retry(inputs.slice(half)))];
    }
    const tokens = estimateTokens(inputs[0].text);
    if (!TOO_LONG.test(answer.message) || tokens < SHORTEST_CUT) return [{ reason: answer.message }];
    return retry([{ text: cutToTokens(inputs[0].text, Math.floor(tokens * 0.7)), cut: true }]);
  }

  private async ask(inputs: Input[], purpose: Purpose, signal: AbortSignal): Promise<Outcome[] | Refusal> {
    const body = this.api.body(
      this.settings,
      inputs.map(({ text }) => text),
      purpose,
    );
    try {
      const vectors = this.api.vectors(await this.endpoint.post(this.api.path, body, signal));
      // With one vector short, every later one could belong to its neighbour.
      if (vectors?.length !== inputs.length) return new Refusal('The provider returned no vector for this text.');
      return vectors.map((values, index) => ({ vector: toVector(values), cut: inputs[index].cut }));
    } catch (error) {
      if (error instanceof Refusal) return error;
      throw error;
    }
  }
}
