import { InvalidArgumentError } from 'commander';
import type { NodeQuery, PropertyChanges } from '@shared/contract/explore';
import { VALUE_TYPES } from '@shared/conversion/values';
import type { EntityDetail, FilterOperator, Gathered } from '@shared/explore';
import { displayText } from '@shared/values';
import type { Command } from '../../command';
import type { Invocation } from '../../invocation';
import { repeated, wholeNumber } from '../../options';
import { count, listing, table } from '../../text';

interface Flags {
  lens?: string;
  relationship?: boolean;
  set?: PropertyChanges;
}

const SET_HELP = "a property; without a type it has the model's, or is text; may be repeated";

const caveats = { notices: ({ notices }: Gathered) => notices, hasDifferences: ({ complete }: Gathered) => !complete };

const detail = {
  text: ({ entity, shard }: EntityDetail): string =>
    `${entity.elementId}${shard ? ` on ${shard}` : ''}\n${displayText(entity)}`,
  notices: (result: object): string[] => ('notices' in result ? (result.notices as string[]) : []),
};

function assignment(text: string, earlier: PropertyChanges = {}): PropertyChanges {
  const [, left, value] = /^([^=]+)=(.*)$/s.exec(text) ?? [];
  if (!left) throw new InvalidArgumentError('Write it as NAME=VALUE or NAME:TYPE=VALUE.');
  const type = VALUE_TYPES.find((known) => left.endsWith(`:${known}`));
  return { ...earlier, ...(type ? { [left.slice(0, -type.length - 1)]: { type, text: value } } : { [left]: value }) };
}

function filter(text: string, earlier: NodeQuery['filters'] = []): NodeQuery['filters'] {
  const [, property, sign, value] = /^(.+?)(<=|>=|<>|=|<|>|~| exists$| missing$)(.*)$/s.exec(text) ?? [];
  if (!property) throw new InvalidArgumentError('Write it as age>=18, name~text, "email exists" or "email missing".');
  const operator = (sign === '~' ? 'contains' : sign.trim()) as FilterOperator;
  return [...earlier, { property: property.trim(), operator, value: value.trim() }];
}

function viewOf(cli: Invocation, target: string, { lens }: Flags): { target: string; server?: string; lens?: string } {
  return { target, server: cli.options.server, lens };
}

const kindOf = ({ relationship }: Flags): 'node' | 'relationship' => (relationship ? 'relationship' : 'node');

type AddCommand = (usage: string, description: string) => Command;

function addReadingCommands(command: AddCommand): void {
  command('counts <target>', 'count nodes by label and relationships by type, without copies').run(
    (cli, target: string, flags: Flags) =>
      cli.show('explore/counts', viewOf(cli, target, flags), {
        ...caveats,
        text: ({ labels, types }) =>
          [
            listing(labels, { LABEL: 'name', NODES: 'count' }),
            listing(types, { TYPE: 'name', RELATIONSHIPS: 'count' }),
          ].join('\n\n'),
      }),
  );

  command('nodes <target> <label>', "a page of a label's nodes")
    .option('--where <filter>', 'such as age>=18 or name~ada; may be repeated', filter)
    .option('--text <text>', 'only nodes with this text in a property')
    .option('--cursor <cursor>', 'where the page before ended')
    .option('--limit <count>', 'the size of a page', wholeNumber)
    .run((cli, target: string, label: string, { where, ...flags }: Flags & { where?: NodeQuery['filters'] }) =>
      cli.show(
        'explore/nodes',
        { ...flags, ...viewOf(cli, target, flags), label, filters: where },
        {
          ...caveats,
          text: ({ nodes, next }) =>
            table(
              ['ID', 'NODE'],
              nodes.map((node) => [node.elementId, displayText(node)]),
            ) + (next ? `\n\nMore: --cursor ${next}` : ''),
        },
      ),
    );

  command('neighbours <target> <id>', "a node's relationships and their far ends")
    .option('--limit <count>', 'how many relationships at most', wholeNumber)
    .run((cli, target: string, id: string, flags: Flags & { limit?: number }) =>
      cli.show(
        'explore/neighbours',
        { ...viewOf(cli, target, flags), id, limit: flags.limit },
        {
          ...caveats,
          text: ({ nodes, relationships, truncated }) => {
            const rows = relationships.map((link) => {
              const far = link.start === id ? link.end : link.start;
              return [
                link.elementId,
                link.start === id ? 'out' : 'in',
                displayText(link),
                displayText(nodes.find((node) => node.elementId === far) ?? null),
              ];
            });
            return (
              table(['ID', 'WAY', 'RELATIONSHIP', 'NODE'], rows) +
              (truncated ? '\n\nThere are more. Raise --limit.' : '')
            );
          },
        },
      ),
    );
}

function addEditingCommands(command: AddCommand): void {
  command('create-node <target> <labels...>', 'create one node')
    .option('--set <name[:type]=value>', SET_HELP, assignment)
    .run((cli, target: string, labels: string[], flags: Flags) =>
      cli.change(
        `Create a node in ${target}`,
        'explore/create-node',
        { ...viewOf(cli, target, flags), labels, properties: flags.set },
        detail,
      ),
    );

  command('create-relationship <target> <from-id> <type> <to-id>', 'create one relationship')
    .option('--set <name[:type]=value>', SET_HELP, assignment)
    .run((cli, target: string, from: string, type: string, to: string, flags: Flags) => {
      const input = { ...viewOf(cli, target, flags), from, type, to, properties: flags.set };
      return cli.change(`Create a relationship in ${target}`, 'explore/create-relationship', input, detail);
    });

  command('change <target> <id>', "change one node's or relationship's properties")
    .option('--relationship', 'the id is of a relationship')
    .option('--set <name[:type]=value>', SET_HELP, assignment)
    .option('--unset <name>', 'remove a property; may be repeated', repeated)
    .run((cli, target: string, id: string, flags: Flags & { unset?: string[] }) => {
      const properties = { ...Object.fromEntries((flags.unset ?? []).map((name) => [name, null])), ...flags.set };
      return cli.change(
        `Change ${id}`,
        'explore/change',
        { ...viewOf(cli, target, flags), kind: kindOf(flags), id, properties },
        detail,
      );
    });

  command('delete <target> <id>', 'delete one node or relationship')
    .option('--relationship', 'the id is of a relationship')
    .option('--detach', "delete the node's relationships with it")
    .run((cli, target: string, id: string, flags: Flags & { detach?: boolean }) =>
      cli.change(
        `Delete ${id}`,
        'explore/delete',
        { ...viewOf(cli, target, flags), kind: kindOf(flags), id, detach: flags.detach },
        {
          text: ({ nodes, relationships }) =>
            `Deleted ${count(nodes, 'node')} and ${count(relationships, 'relationship')}.`,
          notices: ({ notices }) => notices,
        },
      ),
    );
}

export function addExploreCommands(program: Command): void {
  const explore = program.add('explore', 'look into a graph and edit single entities, without Cypher');
  const command: AddCommand = (usage, description) =>
    explore.add(usage, description).option('--lens <name>', 'see and change only what this lens exposes');
  addReadingCommands(command);
  addEditingCommands(command);
}
