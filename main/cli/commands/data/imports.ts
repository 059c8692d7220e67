import path from 'node:path';
import { InvalidArgumentError } from 'commander';
import type { CallInput } from '@shared/contract';
import { inputError } from '@shared/errors';
import {
  countDifferences,
  DEFAULT_MAX_DELETE_PERCENT,
  ENGINES,
  type Difference,
  type ImportDetails,
  type ImportResult,
  type RollBackReport,
  type ShardCounts,
  type VerifyResult,
} from '@shared/imports';
import type { Command } from '../../command';
import type { Invocation } from '../../invocation';
import { presentJob } from '../../job-results';
import { repeated, wholeNumber } from '../../options';
import { count, paragraphs, sizeText, table } from '../../text';

const SHOWN_REJECTS = 10;
const SHOWN_EDITS = 50;

interface FileOptions {
  file?: Record<string, string[]>;
  nodes?: string[];
  relationships?: string[];
  delimiter?: string;
  arrayDelimiter?: string;
  idType?: 'string' | 'integer';
  shardBy?: string;
}

interface ImportOptions extends FileOptions {
  into: string;
  engine: (typeof ENGINES)[number];
  maxRejects?: number;
  sync?: boolean;
  maxDelete?: number;
  undoable?: boolean;
  embed?: string;
  stagingFolder?: string;
  stagingUrl?: string;
  outputFolder?: string;
}

function sourceFile(text: string, earlier: Record<string, string[]> = {}): Record<string, string[]> {
  const [, source, file] = /^([^=]+)=(.+)$/s.exec(text) ?? [];
  if (!source) throw new InvalidArgumentError('Give it as SOURCE=PATH.');
  return { ...earlier, [source]: [...(Object.hasOwn(earlier, source) ? earlier[source] : []), file] };
}

function percentage(text: string): number {
  const percent = Number(/^(\d+(\.\d+)?)%?$/.exec(text)?.[1]);
  if (percent <= 100) return percent;
  throw new InvalidArgumentError('Give a percentage from 0 to 100.');
}

function withFileOptions(command: Command): Command {
  return command
    .argument('[mapping]', 'a mapping file, or a Data Importer model')
    .option('--file <source=path>', 'another file for a source; repeat it for several', sourceFile)
    .option('--nodes <[label=][header,]file>', 'files with a neo4j-admin header', repeated)
    .option('--relationships <[type=][header,]file>', 'files with a neo4j-admin header', repeated)
    .option('--delimiter <character>', 'of files with neo4j-admin headers (default: detected)')
    .option('--array-delimiter <character>', 'of files with neo4j-admin headers (default: ;)')
    .choice('--id-type <type>', 'of ids in neo4j-admin headers', ['string', 'integer'])
    .option('--shard-by <column>', 'the shard key of files with neo4j-admin headers');
}

function filesAndTarget(
  cli: Invocation,
  mapping: string | undefined,
  target: string,
  options: FileOptions,
): CallInput<'imports/verify'> {
  const { file, nodes, relationships, delimiter, arrayDelimiter, idType, shardBy } = options;
  const admin = { nodes, relationships, delimiter, arrayDelimiter, idType, shardBy };
  if (mapping !== undefined && !nodes && !relationships && Object.values(admin).some(Boolean)) {
    throw inputError(
      'invalid-input',
      '--delimiter, --array-delimiter, --id-type and --shard-by are for files with neo4j-admin headers.',
      "With a mapping, set them in the mapping's sources.",
    );
  }
  return {
    mapping: mapping && path.resolve(mapping),
    admin: (nodes ?? relationships) && { ...admin, folder: process.cwd() },
    files: file,
    target,
    server: cli.options.server,
  };
}

function countsText({ sources, shards }: ImportResult | ImportDetails): string[] {
  const bySource = Object.entries(sources).map(([name, { read, written, rejected }]) => [
    name,
    read,
    written,
    rejected,
  ]);
  const byShard = Object.entries<ShardCounts>(shards).map(([name, { rows, copies }]) => [name, rows, copies]);
  return [
    table(['SOURCE', 'READ', 'WRITTEN', 'REJECTED'], bySource),
    ...(byShard.length > 1 ? [table(['SHARD', 'ROWS', 'COPIES'], byShard)] : []),
  ];
}

function removalsText({ deleted, moved }: ImportResult | ImportDetails, [deletes, moves]: string[]): string {
  const line = (verb: string, counts = { nodes: 0, relationships: 0 }): string[] =>
    counts.nodes + counts.relationships > 0 ? [`${verb} ${sizeText(counts)}.`] : [];
  return [...line(deletes, deleted), ...line(moves, moved)].join('\n');
}

function rollBackText({ changedSince, edits }: RollBackReport): string {
  if (changedSince === 0) return 'The data is as it was before the import.';
  const rows = edits
    .slice(0, SHOWN_EDITS)
    .map(({ shard, identity, reason, properties }) => [
      shard,
      identity,
      properties ? `${reason}: ${properties.join(', ')}` : reason,
    ]);
  return paragraphs(
    `${count(changedSince, 'entity was', 'entities were')} left as found, so that no later edit is lost:`,
    table(['SHARD', 'ENTITY', 'WHY'], rows),
    changedSince > rows.length && `These are the first ${rows.length}. --json lists ${edits.length}.`,
  );
}

const importPresentation = presentJob('import', {
  text: (result) => {
    if (result.rollBack) return rollBackText(result.rollBack);
    const rejects = Object.entries(result.sources)
      .filter(([, { rejectsFile }]) => rejectsFile !== null)
      .map(([name, { rejected, rejectsFile }]) => `${count(rejected, 'rejected row')} of ${name}: ${rejectsFile}`);
    const commands = result.commands && `The files are written. To load them:\n${result.commands.join('\n')}`;
    const embedded = result.embedding && `${count(Number(result.embedding.embedded), 'text')} embedded.`;
    const removals = removalsText(result, ['Deleted', 'Moved to other shards']);
    const undo = result.undoable && 'job' in result && `To take it back: "heddle job roll-back ${result.job}".`;
    return paragraphs(...countsText(result), removals, rejects.join('\n'), commands, embedded, undo);
  },
  hasDifferences: ({ sources, rollBack }) =>
    rollBack ? rollBack.changedSince > 0 : Object.values(sources).some(({ rejected }) => rejected > 0),
  details: (details) => {
    const rejects = Object.entries(details.sources).flatMap(([name, { rejects }]) =>
      rejects.slice(0, SHOWN_REJECTS).map(({ line, reason }) => [name, line, reason]),
    );
    const shares = details.sync?.map(({ name, unit, stored, deleted }) => [`${name} ${unit}`, stored, deleted]) ?? [];
    return paragraphs(
      ...countsText(details),
      shares.length > 0 && table(['SYNCED', 'STORED', 'IN NO SOURCE'], shares),
      removalsText(details, ['Will delete', 'Will move to other shards']),
      ...(rejects.length > 0 ? [table(['SOURCE', 'LINE', 'WILL BE REJECTED BECAUSE'], rejects)] : []),
      ...details.warnings.map((warning) => `Warning: ${warning}`),
    );
  },
});

function differenceText({ kind, shard, identity, expected, found }: Difference): string {
  const values = expected
    ? `\n  in the file:   ${JSON.stringify(expected)}\n  in the target: ${JSON.stringify(found)}`
    : '';
  return `${kind} in ${shard}: ${identity}${values}`;
}

function verifyText(result: VerifyResult): string {
  const { target, checked, rejected, examples } = result;
  const all = sizeText(checked);
  const left = rejected > 0 ? ` Left out: ${count(rejected, 'row')} that an import rejects.` : '';
  if (countDifferences(result) === 0) return `${target} matches the files in all ${all}.${left}`;
  const kinds = (['missing', 'extra', 'different'] as const).map((kind) => [kind, ...Object.values(result[kind])]);
  return [
    `${target} differs from the files, which describe ${all}.${left}`,
    table(['', 'NODES', 'RELATIONSHIPS'], kinds),
    examples.map(differenceText).join('\n'),
  ].join('\n\n');
}

export function addImportCommands(program: Command): void {
  withFileOptions(program.add('import', 'import CSV files by a mapping, or by their neo4j-admin headers'))
    .requiredOption('--into <target>', 'a tenant, a shard set, set.shard or a database')
    .choice('--engine <engine>', 'how the rows are written', ENGINES, 'auto')
    .option('--max-rejects <count>', 'write nothing if more rows than this are rejected', wholeNumber)
    .option('--sync', "delete what has one of the mapping's labels or types and is in no source")
    .option(
      '--max-delete <percent>',
      `a sync asks before it deletes more of a label or a type (default: ${DEFAULT_MAX_DELETE_PERCENT})`,
      percentage,
    )
    .option('--undoable', 'keep what the import changes, so that "job roll-back" can restore it')
    .option('--embed <definition>', 'run this saved embedding definition afterwards')
    .option('--staging-folder <folder>', "load-csv: the server's import folder, as this computer reaches it")
    .option('--staging-url <url>', 'load-csv: where the server finds the staging folder, if not in its import folder')
    .option('--output-folder <folder>', 'offline: only write the files and the neo4j-admin commands, into this folder')
    .run((cli, mapping: string | undefined, options: ImportOptions) => {
      const { into, engine, maxRejects, embed, stagingFolder, stagingUrl, outputFolder } = options;
      const { sync, maxDelete: maxDeletePercent, undoable } = options;
      const settings = {
        engine,
        maxRejects,
        sync,
        maxDeletePercent,
        undoable,
        embed,
        stagingFolder,
        stagingUrl,
        outputFolder,
      };
      const input = { ...filesAndTarget(cli, mapping, into, options), ...settings };
      return cli.job('import', input, { ...importPresentation, confirms: sync });
    });

  withFileOptions(program.add('verify', 'compare CSV files with a target, value by value'))
    .requiredOption('--against <target>', 'a tenant, a shard set, set.shard or a database')
    .run(async (cli, mapping: string | undefined, options: FileOptions & { against: string }) => {
      const result = await cli.call('imports/verify', filesAndTarget(cli, mapping, options.against, options));
      cli.print(result, { text: verifyText, hasDifferences: (found) => countDifferences(found) > 0 });
    });
}
