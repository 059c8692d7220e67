import path from 'node:path';
import type { CallInput } from '@shared/contract';
import type { Evaluation, PhrasingKind, SearchHit, SearchMode, SearchResult } from '@shared/embeddings/search';
import { inputError } from '@shared/errors';
import { propertiesText } from '@shared/embeddings/summary';
import type { Command } from '../../command';
import type { Invocation } from '../../invocation';
import { commaList, repeated, wholeNumber } from '../../options';
import { count, paragraphs, table } from '../../text';

interface SearchFlags {
  label?: string;
  type?: string;
  property?: string;
  mode: SearchMode;
  limit: number;
  queries?: string;
  filter?: string[];
  hops?: number;
  neighbourLimit?: number;
  phrasing?: string[];
  chat?: string;
  chatUrl?: string;
  chatWrites?: string;
  rerank?: boolean;
  rerankDepth?: number;
}

const LINE_LENGTH = 160;

function shorten(text: string): string {
  const line = text.replace(/\s+/g, ' ');
  return line.length > LINE_LENGTH ? `${line.slice(0, LINE_LENGTH)}…` : line;
}

function hitLines({ score, shard, properties, passage, neighbours = [] }: SearchHit, index: number): string[] {
  const around = neighbours.map(({ hops, type, direction, labels, properties: own }) => {
    const arrow = direction === 'out' ? `-[:${type}]->` : `<-[:${type}]-`;
    return `${'  '.repeat(hops - 1)}${arrow} ${labels.join(':')}  ${shorten(propertiesText(own))}`;
  });
  return [
    [String(index + 1).padStart(2), score.toFixed(4), shard, shorten(propertiesText(properties))]
      .filter(Boolean)
      .join('  '),
    ...[...(passage ? [`"${shorten(passage)}"`] : []), ...around].map((line) => `      ${line}`),
  ];
}

function resultText({ hits, phrasings }: SearchResult): string {
  const also = phrasings.map((phrasing) => `Also asked: ${shorten(phrasing)}`);
  return [...also, ...(hits.length > 0 ? hits.flatMap(hitLines) : ['Nothing was found.'])].join('\n');
}

async function queriesOf(text: string | undefined, { queries: file, phrasing }: SearchFlags): Promise<string[]> {
  if (text !== undefined && !file) return [text];
  if (text !== undefined || !file)
    throw inputError('usage', 'Give either a text or --queries.', 'See "heddle search --help".');
  if (phrasing)
    throw inputError('usage', '--phrasing belongs to one question.', 'Leave it out, or search for one text.');
  const { readTextFile } = await import('@main/platform/files');
  return (await readTextFile(file)).split(/\r\n?|\n/).filter((line) => line.trim() !== '');
}

async function filtersOf({ filter = [] }: SearchFlags): Promise<CallInput<'search/run'>['filters']> {
  const { parseFilter } = await import('@shared/embeddings/search');
  return filter.map((text) => {
    const parsed = parseFilter(text);
    if (parsed) return parsed;
    throw inputError('usage', `${text} is not a filter.`, 'Write it as country=UK or "runways>=3".');
  });
}

function chatOf({ chat, chatUrl, chatWrites }: SearchFlags): CallInput<'search/run'>['chat'] {
  if (!chat && !chatUrl && !chatWrites) return undefined;
  const [, kind, model] = /^(openai|ollama):(.+)$/.exec(chat ?? '') ?? [];
  if (!model) throw inputError('usage', 'No chat model was named.', 'Pass --chat openai:MODEL or --chat ollama:MODEL.');
  return { kind: kind as 'openai' | 'ollama', model, url: chatUrl, write: chatWrites?.split(',') as PhrasingKind[] };
}

async function search(cli: Invocation, target: string, text: string | undefined, flags: SearchFlags): Promise<void> {
  const { label, type, property, mode, limit, hops, neighbourLimit, phrasing: phrasings } = flags;
  const { results } = await cli.call('search/run', {
    ...{ target, server: cli.options.server, label, type, property, mode, limit, hops, neighbourLimit, phrasings },
    queries: await queriesOf(text, flags),
    filters: await filtersOf(flags),
    chat: chatOf(flags),
    rerank: flags.rerank,
    rerankDepth: flags.rerankDepth,
  });
  for (const notice of results[0]?.notices ?? []) cli.display.line(notice);
  const hasDifferences = (): boolean => results.some(({ complete }) => !complete);
  if (!flags.queries) return cli.print(results[0], { text: resultText, hasDifferences });
  cli.print(
    { results },
    { text: () => results.map((result) => `${result.query}\n${resultText(result)}`).join('\n\n'), hasDifferences },
  );
}

function evaluationText({ queries, limit, results, notices }: Evaluation): string {
  const rows = results.map(({ mode, rerank, ndcg, recall, medianMs, p95Ms, missed }) => [
    rerank ? `${mode}, reranked` : mode,
    ndcg.toFixed(3),
    recall.toFixed(3),
    missed.length,
    medianMs,
    p95Ms,
  ]);
  const header = ['MODE', `NDCG@${limit}`, `RECALL@${limit}`, 'MISSED', 'MEDIAN MS', 'P95 MS'];
  return paragraphs(table(header, rows), `Means of ${count(queries, 'query', 'queries')}.`, ...notices);
}

async function evaluate(cli: Invocation, target: string, file: string, _own: unknown, command: Command): Promise<void> {
  // The flags that `search` has too are read by that command.
  const flags = command.optsWithGlobals<SearchFlags & { modes?: SearchMode[] }>();
  const { label, type, property, limit, rerank, rerankDepth } = flags;
  const modes = flags.modes ?? (command.parent!.getOptionValueSource('mode') === 'cli' ? [flags.mode] : undefined);
  const input = { target, server: cli.options.server, label, type, property, limit, rerank, rerankDepth, modes };
  await cli.show(
    'search/evaluate',
    { ...input, file: path.resolve(file), filters: await filtersOf(flags) },
    { text: evaluationText, hasDifferences: ({ complete }) => !complete },
  );
}

function withSearchFlags(command: Command): Command {
  return command
    .option('--label <label>', 'the nodes to search')
    .option('--type <type>', 'the relationships to search, in place of a label')
    .option('--limit <count>', 'how many hits', wholeNumber, 10)
    .option('--property <name>', 'which vectors, where there are several')
    .option('--filter <condition>', 'such as country=UK or "runways>=3"; may repeat', repeated)
    .option('--rerank', 'have a cross-encoder on this computer order the first hits anew')
    .option('--rerank-depth <count>', 'how many hits it reads (default: 30)', wholeNumber);
}

export function addSearchCommand(program: Command): void {
  const command = withSearchFlags(
    program.add('search <target> [text]', 'search by meaning, by words or by both, over all shards'),
  )
    .choice('--mode <mode>', 'what is compared', ['hybrid', 'vector', 'text'], 'hybrid')
    .option('--queries <file>', 'search for each line of a file')
    .option('--hops <count>', "add each hit's neighbours, this far away", wholeNumber)
    .option('--neighbour-limit <count>', 'how many neighbours for each hit (default: 25)', wholeNumber)
    .option('--phrasing <text>', 'another way to ask the same; may repeat', repeated)
    .option('--chat <model>', 'let openai:MODEL or ollama:MODEL write more phrasings')
    .option('--chat-url <address>', "the chat endpoint's address")
    .option('--chat-writes <kinds>', 'some of answer,general,parts (default: all)')
    .run(search);
  withSearchFlags(
    command.add('evaluate <target> <file>', 'measure nDCG, recall and latency on your own judged queries'),
  )
    .option('--modes <modes>', 'some of hybrid,vector,text (default: all)', commaList)
    .run(evaluate);
}
