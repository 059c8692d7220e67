import path from 'node:path';
import { InvalidArgumentError, Option } from 'commander';
import type { JobInput } from '@shared/contract';
import type { SchemaChangeResult } from '@shared/contract/schema';
import type { OptionValue } from '@shared/schema/definitions';
import type { Command } from '../../command';
import { presentJob } from '../../job-results';
import { commaList, wholeNumber } from '../../options';
import { changeText, differencesText, unreadText } from '../../schema-text';
import { selectionOf, showingSkipped, SKIP_BUSY, withSelection, type SelectionOptions } from '../../selection';
import { count, paragraphs, table } from '../../text';
import { addMigrationCommands } from './migrations';
import { addModelCommands, ownerOf, ownerText, withOwner, type OwnerOptions } from './model';

type Written = JobInput<'schema-create'>['definition'];

interface DefinitionOptions extends SelectionOptions {
  kind: Written['kind'];
  name?: string;
  label?: string[];
  type?: string[];
  properties?: string[];
  option?: Record<string, OptionValue>;
  propertyType?: string;
}

interface DriftOptions extends SelectionOptions {
  file?: string;
  like?: string;
  replace?: boolean;
  prune?: boolean;
}

const change = showingSkipped({
  text: changeText,
  hasDifferences: ({ differences, unread }: SchemaChangeResult): boolean => differences.length + unread.length > 0,
  confirms: true,
});

const absolute = (file: string): string => path.resolve(file);

function indexOption(text: string, earlier: Record<string, OptionValue> = {}): Record<string, OptionValue> {
  const [, key, value] = /^([^=]+)=(.+)$/.exec(text) ?? [];
  if (!key) throw new InvalidArgumentError('Give KEY=VALUE, such as vector.dimensions=384.');
  try {
    return { ...earlier, [key]: JSON.parse(value) as OptionValue };
  } catch {
    return { ...earlier, [key]: value };
  }
}

function withCoverage(command: Command): Command {
  return withSelection(command)
    .option('--label <labels>', 'the label; a full-text index takes several, with commas', commaList)
    .addOption(
      new Option('--type <types>', 'the relationship type, in place of a label')
        .argParser(commaList)
        .conflicts('label'),
    )
    .option('--properties <names>', 'the properties, with commas', commaList);
}

function withDrops(command: Command): Command {
  return command
    .option('--replace', 'drop and create anew what is different or has failed')
    .option('--prune', 'drop what is extra')
    .option(...SKIP_BUSY);
}

function withBaseline(command: Command): Command {
  return withSelection(command)
    .option('--file <file>', 'compare with this schema file', absolute)
    .option('--like <target>', 'compare with this database');
}

function definitionOf(options: DefinitionOptions & { relationships?: boolean }): Written {
  const { kind, name, label, type, properties, option, propertyType, relationships } = options;
  const entity = type || relationships ? 'relationship' : 'node';
  return { kind, name, entity, for: [...(label ?? []), ...(type ?? [])], properties, options: option, propertyType };
}

function addIndexCommands(schema: Command): void {
  withSelection(schema.add('list [targets...]', 'list indexes and constraints, with their state and use'))
    .option('--never-read', 'only indexes that no query has used')
    .run(async (cli, targets: string[], options: SelectionOptions & { neverRead?: boolean }) => {
      const { definitions, unread, notices } = await cli.call('schema/list', selectionOf(cli, targets, options));
      const { coverageText } = await import('@shared/schema/definitions');
      const shown = definitions.filter(({ neverRead }) => neverRead || !options.neverRead);
      const rows = shown.map(({ name, definition, state, populationPercent, readCount, neverRead, failure }) => [
        name,
        definition.name,
        definition.kind,
        coverageText(definition),
        state === 'populating' ? `populating ${Math.floor(populationPercent)}%` : state,
        readCount,
        failure ?? (neverRead ? 'never read' : ''),
      ]);
      const text = paragraphs(
        table(['DATABASE', 'NAME', 'KIND', 'FOR', 'STATE', 'READS', 'NOTE'], rows),
        unreadText(unread),
      );
      cli.print(
        { definitions: shown, unread, notices },
        { text: () => text, notices: () => notices, hasDifferences: () => unread.length > 0 },
      );
    });

  withCoverage(schema.add('create [targets...]', 'create an index or a constraint'))
    .option(...SKIP_BUSY)
    .option('--kind <kind>', 'range, text, point, fulltext, vector, lookup; or unique, key, exists, type', 'range')
    .option('--name <name>', 'the default is made of the label, the properties and the kind')
    .option('--relationships', 'for a lookup index: of relationship types, not labels')
    .option('--option <key=value>', 'an indexConfig setting, such as vector.dimensions=384', indexOption)
    .option('--property-type <type>', 'for a type constraint: a Cypher type, such as INTEGER')
    .run((cli, targets: string[], options: DefinitionOptions) =>
      cli.job('schema-create', { ...selectionOf(cli, targets, options), definition: definitionOf(options) }, change),
    );

  withSelection(schema.add('drop <name> [targets...]', 'drop an index or a constraint'))
    .option(...SKIP_BUSY)
    .run((cli, name: string, targets: string[], options: SelectionOptions) =>
      cli.job('schema-drop', { ...selectionOf(cli, targets, options), name }, change),
    );

  withCoverage(schema.add('duplicates [targets...]', 'list the values that would block a uniqueness constraint'))
    .option('--across-shards', 'treat a shard set as one graph, which no constraint does')
    .option('--limit <count>', 'how many at most', wholeNumber, 100)
    .run(async (cli, targets: string[], options: DefinitionOptions & { acrossShards?: boolean; limit: number }) => {
      const { acrossShards, limit } = options;
      const definition = definitionOf({ ...options, kind: 'unique' });
      await cli.show(
        'schema/duplicates',
        { ...selectionOf(cli, targets, options), definition, acrossShards, limit },
        {
          text: ({ duplicates, truncated, unread }) => {
            const rows = duplicates.map((found) => [
              JSON.stringify(found.values).slice(1, -1),
              found.count,
              found.databases.join(', '),
            ]);
            return paragraphs(
              rows.length > 0 ? table(['VALUES', 'COUNT', 'IN'], rows) : 'No duplicates were found.',
              truncated && 'There are more. Raise --limit to see them.',
              unreadText(unread),
            );
          },
          hasDifferences: ({ duplicates, unread }) => duplicates.length + unread.length > 0,
        },
      );
    });
}

function addDriftCommands(schema: Command): void {
  withBaseline(
    schema.add(
      'diff [targets...]',
      'compare databases with their schema file and with each other; status 3 if they differ',
    ),
  ).run(async (cli, targets: string[], { file, like, ...options }: DriftOptions) => {
    const { differences, unread, rows } = await cli.call('schema/diff', {
      ...selectionOf(cli, targets, options),
      file,
      like,
    });
    const baselines = [...new Set(rows.map(({ baseline }) => baseline))].join('; ');
    const summary = `${count(differences.length, 'difference')} in ${count(rows.length, 'database')}, compared with ${baselines}.`;
    cli.print(
      { differences, unread, databases: rows.map(({ cells: _cells, ...row }) => row) },
      {
        text: () =>
          paragraphs(
            differencesText(differences),
            rows.length > 0 ? summary : 'No database was compared.',
            unreadText(unread),
          ),
        hasDifferences: () => differences.length + unread.length > 0,
      },
    );
  });

  withDrops(withBaseline(schema.add('fix [targets...]', 'create what "schema diff" finds missing'))).run(
    (cli, targets: string[], { file, like, replace, prune, ...options }: DriftOptions) =>
      cli.job('schema-fix', { ...selectionOf(cli, targets, options), file, like, replace, prune }, change),
  );
}

function addFileCommands(schema: Command): void {
  schema
    .add('pull <target> [file]', "write a target's indexes, constraints and model as a schema file, or print it")
    .run(async (cli, target: string, name: string | undefined) => {
      const file = name && !cli.options.dryRun ? absolute(name) : undefined;
      const pulled = await cli.call('schema/pull', { target, server: cli.options.server, file });
      const { schema, notices, text } = pulled;
      cli.print(
        { file, schema, notices },
        { text: () => (file ? `Wrote ${file}.` : text.trimEnd()), notices: () => notices },
      );
    });

  withDrops(
    withSelection(
      schema.add(
        'push <file> [targets...]',
        'give targets what a schema file describes; nothing is dropped unless asked',
      ),
    ),
  )
    .option('--to <targets...>', 'the same as naming them after the file')
    .run(
      (
        cli,
        file: string,
        targets: string[],
        { replace, prune, to = [], ...options }: DriftOptions & { to?: string[] },
      ) =>
        cli.job(
          'schema-push',
          { ...selectionOf(cli, [...targets, ...to], options), file: absolute(file), replace, prune },
          change,
        ),
    );

  withOwner(
    schema.add(
      'attach <file> [target]',
      'let a plan or a shard set carry a schema file, so that new tenants and shards are born with it',
    ),
  ).run((cli, file: string, target: string | undefined, options: OwnerOptions) => {
    const [owner, whose] = [ownerOf(cli, target, options), ownerText(target, options)];
    return cli.change(
      `Attach ${file} to ${whose}`,
      'schema/attach',
      { ...owner, file: absolute(file) },
      () => `Attached ${file} to ${whose}. "heddle schema fix" gives it to the databases that exist already.`,
    );
  });

  withOwner(schema.add('attached [target]', 'print the schema file that a plan or a target carries')).run(
    async (cli, target: string | undefined, options: OwnerOptions) => {
      const { text, schema: carried } = await cli.call('schema/carried', ownerOf(cli, target, options));
      cli.print({ schema: carried ?? null }, () => text?.trimEnd() ?? 'It carries no schema file.');
    },
  );

  withOwner(schema.add('detach [target]', 'remove a carried schema file, its model included; no database changes')).run(
    (cli, target: string | undefined, options: OwnerOptions) =>
      cli.change(
        `Detach the schema file of ${ownerText(target, options)}`,
        'schema/detach',
        ownerOf(cli, target, options),
        () => `Detached the schema file of ${ownerText(target, options)}.`,
      ),
  );
}

export function addSchemaCommands(program: Command): void {
  for (const kind of ['schema-create', 'schema-drop', 'schema-push', 'schema-fix'] as const) presentJob(kind, change);
  const schema = program.add('schema', 'indexes, constraints, drift and schema files');
  addIndexCommands(schema);
  addDriftCommands(schema);
  addFileCommands(schema);
  addMigrationCommands(program);
  addModelCommands(program);
}
