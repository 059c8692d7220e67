import type { CallInput } from '@shared/contract';
import type { PhrasingKind, SearchHit, SearchMode, SearchResult } from '@shared/embeddings/search';
import { inputError } from '@shared/errors';
import { propertiesText } from '@shared/embeddings/summary';
import type { Command } from '../../command';
import type { Invocation } from '../../invocation';
import { repeated, wholeNumber } from '../../options';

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
  });
  for (const notice of results[0]?.notices ?? []) cli.display.line(notice);
  const hasDifferences = (): boolean => results.some(({ complete }) => !complete);
  if (!flags.queries) return cli.print(results[0], { text: resultText, hasDifferences });
  cli.print(
    { results },
    { text: () => results.map((result) => `${result.query}\n${resultText(result)}`).join('\n\n'), hasDifferences },
  );
}

export function addSearchCommand(program: Command): void {
  program
    .add('search <target> [text]', 'search by meaning, by words or by both, over all shards')
    .option('--label <label>', 'the nodes to search')
    .option('--type <type>', 'the relationships to search, in place of a label')
    .choice('--mode <mode>', 'what is compared', ['hybrid', 'vector', 'text'], 'hybrid')
    .option('--limit <count>', 'how many hits', wholeNumber, 10)
    .option('--queries <file>', 'search for each line of a file')
    .option('--property <name>', 'which vectors, where there are several')
    .option('--filter <condition>', 'such as country=UK or "runways>=3"; may repeat', repeated)
    .option('--hops <count>', "add each hit's neighbours, this far away", wholeNumber)
    .option('--neighbour-limit <count>', 'how many neighbours for each hit (default: 25)', wholeNumber)
    .option('--phrasing <text>', 'another way to ask the same; may repeat', repeated)
    .option('--chat <model>', 'let openai:MODEL or ollama:MODEL write more phrasings')
    .option('--chat-url <address>', "the chat endpoint's address")
    .option('--chat-writes <kinds>', 'some of answer,general,parts (default: all)')
    .run(search);
}
