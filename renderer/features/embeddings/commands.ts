import { leaveOutFlags } from '@renderer/components/cli-flags';
import type { CallInput, JobInput } from '@shared/contract';
import { DEFAULT_VECTOR_PROPERTY } from '@shared/embeddings/backfill';
import { LOCAL_SERVER } from '@shared/targets';

type Flags = Record<string, string | number | boolean | string[] | undefined>;

function flags(values: Flags): string[] {
  return Object.entries(values).flatMap(([name, value]) => {
    if (value === undefined || value === false || value === '') return [];
    return value === true ? [`--${name}`] : [value].flat().flatMap((item) => [`--${name}`, String(item)]);
  });
}

function unless<T>(usual: T, value: T | undefined): T | undefined {
  return value === usual ? undefined : value;
}

export function embedCommand({ target, provider, chunking, ...input }: JobInput<'embed'>): string[] {
  return [
    'embed',
    ...(target ? [target] : []),
    ...flags({
      server: unless(LOCAL_SERVER, input.server),
      plan: input.plan,
      label: input.label,
      type: input.type,
      text: input.text.join(','),
      property: unless(DEFAULT_VECTOR_PROPERTY, input.property),
      provider: provider?.kind,
      model: provider?.model,
      url: provider?.url,
      dimensions: provider?.dimensions,
      'max-tokens': provider?.maxTokens,
      precision: provider?.precision,
      'document-prefix': provider?.documentPrefix,
      'query-prefix': provider?.queryPrefix,
      analyzer: input.analyzer,
      'chunk-tokens': chunking?.tokens,
      'chunk-overlap': chunking?.overlap,
      'no-chunks': chunking === null,
      'keep-fresh': input.keepFresh,
      'no-keep-fresh': input.keepFresh === false,
      'accept-failures': input.acceptFailures,
    }),
    ...leaveOutFlags(input),
  ];
}

export function searchCommand({ target, queries, chat, filters = [], ...input }: CallInput<'search/run'>): string[] {
  const options = flags({
    server: unless(LOCAL_SERVER, input.server),
    label: input.label,
    type: input.type,
    property: unless(DEFAULT_VECTOR_PROPERTY, input.property),
    mode: unless('hybrid', input.mode),
    limit: unless(10, input.limit),
    filter: filters.map(({ property, operator = '=', value }) => `${property}${operator}${value}`),
    hops: unless(0, input.hops),
    phrasing: input.phrasings,
    chat: chat && `${chat.kind}:${chat.model}`,
    'chat-url': chat?.url,
    rerank: input.rerank,
  });
  return queries[0].startsWith('-')
    ? ['search', target, ...options, '--', queries[0]]
    : ['search', target, queries[0], ...options];
}

export function linkCommand({ target, server, from, to, type, rule }: JobInput<'link'>): string[] {
  const byRule =
    rule.by === 'similarity'
      ? { similar: rule.threshold, top: rule.top, property: unless(DEFAULT_VECTOR_PROPERTY, rule.property) }
      : { equal: rule.pairs.map((pair) => `${pair.from}=${pair.to}`) };
  return ['link', 'create', target, ...flags({ server: unless(LOCAL_SERVER, server), from, to, type, ...byRule })];
}
