import { z } from 'zod';

export const PROVIDER_KINDS = ['local', 'openai', 'ollama', 'voyage'] as const;
export type ProviderKind = (typeof PROVIDER_KINDS)[number];

export const LOCAL_MODEL = 'Xenova/all-MiniLM-L6-v2';

export const MULTILINGUAL_MODEL = 'sentence-transformers/paraphrase-multilingual-MiniLM-L12-v2';
export const RERANKER_MODEL = 'cross-encoder/ms-marco-MiniLM-L6-v2';

/** The models that run on this computer, by their short names. */
export const LOCAL_MODELS = { english: LOCAL_MODEL, multilingual: MULTILINGUAL_MODEL, reranker: RERANKER_MODEL };
export const MULTILINGUAL_TOKENS = 128;

export const PROVIDER_DEFAULTS: Record<
  ProviderKind,
  { title: string; model: string; url?: string; maxTokens: number }
> = {
  local: { title: 'Local model', model: LOCAL_MODEL, maxTokens: 256 },
  openai: {
    title: 'OpenAI or compatible',
    model: 'text-embedding-3-small',
    url: 'https://api.openai.com/v1',
    maxTokens: 8192,
  },
  ollama: { title: 'Ollama', model: 'nomic-embed-text', url: 'http://127.0.0.1:11434', maxTokens: 2048 },
  voyage: { title: 'Voyage', model: 'voyage-3.5', url: 'https://api.voyageai.com/v1', maxTokens: 32_000 },
};

/** Addresses are recorded in the catalog, so they may not carry a secret. */
export const endpointUrl = z
  .url({ protocol: /^https?$/, error: 'Give an address that starts with http:// or https://' })
  .refine((url) => !/^[^/]*\/\/[^/]*@|[?#]/.test(url), 'Leave passwords, keys and other parameters out of the address');

export const providerChoice = z.object({
  kind: z.enum(PROVIDER_KINDS),
  model: z.string().min(1).optional(),
  url: endpointUrl.optional(),
  /** Asks a model that can shorten its vectors for this many. */
  dimensions: z.int().min(1).max(4096).optional(),
  maxTokens: z.int().min(16).optional(),
  /** Of the local model's weights. */
  precision: z.enum(['q8', 'fp32']).optional(),
  /** For models that tell documents from queries by their first words. */
  documentPrefix: z.string().optional(),
  queryPrefix: z.string().optional(),
});

export type ProviderChoice = z.output<typeof providerChoice>;

/** A model with every setting that shapes its vectors. */
export type ModelSettings = ProviderChoice & { model: string; maxTokens: number };

export function isMultilingual({ kind, model }: ProviderChoice): boolean {
  return kind === 'local' && (model === 'multilingual' || model === MULTILINGUAL_MODEL);
}

/** The first words that a model was trained to expect. */
export function usualPrefixes({ kind, model }: ProviderChoice): Pick<ProviderChoice, 'documentPrefix' | 'queryPrefix'> {
  const isNomic = kind === 'ollama' && (model ?? PROVIDER_DEFAULTS.ollama.model).startsWith('nomic-embed-text');
  return isNomic ? { documentPrefix: 'search_document: ', queryPrefix: 'search_query: ' } : {};
}

/** An empty prefix stands for none, and one that is left out for the model's usual one. */
export function modelSettings(choice: ProviderChoice): ModelSettings {
  const defaults = { ...PROVIDER_DEFAULTS[choice.kind], ...usualPrefixes(choice) };
  if (isMultilingual(choice)) {
    const { maxTokens = MULTILINGUAL_TOKENS, precision = 'fp32' } = choice;
    return { ...modelSettings({ ...choice, model: undefined, maxTokens, precision }), model: MULTILINGUAL_MODEL };
  }
  return {
    kind: choice.kind,
    model: choice.model ?? defaults.model,
    url: choice.url?.replace(/\/+$/, '') ?? defaults.url,
    dimensions: choice.dimensions,
    maxTokens: choice.maxTokens ?? defaults.maxTokens,
    precision: choice.precision ?? (choice.kind === 'local' ? 'q8' : undefined),
    documentPrefix: (choice.documentPrefix ?? defaults.documentPrefix) || undefined,
    queryPrefix: (choice.queryPrefix ?? defaults.queryPrefix) || undefined,
  };
}

export function modelTitle({ kind, model }: ModelSettings): string {
  return `${model} (${kind})`;
}

/** The host that texts are sent to, unless they stay on this computer. */
export function outsideHost({ url }: { url?: string }): string | undefined {
  const host = url && /^\w+:\/\/(\[[^\]]*\]|[^:/]*)/.exec(url)?.[1].toLowerCase();
  return host && !/^(localhost|127(\.\d+){3}|\[::1\])$/.test(host) ? host : undefined;
}
