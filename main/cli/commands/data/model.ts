import path from 'node:path';
import type { Owner } from '@shared/contract/schema';
import { inputError } from '@shared/errors';
import type { Model, PropertyModels } from '@shared/schema/model';
import type { Command } from '../../command';
import type { Invocation } from '../../invocation';
import { repeated } from '../../options';
import { modelText, unreadText } from '../../schema-text';
import { selectionOf, withSelection, type SelectionOptions } from '../../selection';
import { paragraphs, table } from '../../text';

export interface OwnerOptions {
  plan?: string;
}

interface LensOptions extends OwnerOptions {
  label?: string[];
  type?: string[];
  description?: string;
}

export function withOwner(command: Command): Command {
  return command.option('--plan <plan>', 'a plan, in place of a target');
}

export function ownerOf(cli: Invocation, target: string | undefined, { plan }: OwnerOptions): Owner {
  return { target, plan, server: cli.options.server };
}

export function ownerText(target: string | undefined, { plan }: OwnerOptions): string {
  return target ?? `plan ${plan}`;
}

function save(cli: Invocation, owner: Owner, model: Model | null): Promise<void> {
  const what = `${model ? 'Set' : 'Remove'} the model of ${ownerText(owner.target, owner)}`;
  return cli.change(what, 'model/save', { ...owner, model }, (view) =>
    view.model ? paragraphs(modelText(view.model), `This is the model of ${view.modelFrom}.`) : 'It has no model now.',
  );
}

/** `Person` exposes all that the model lists for it now, `Person:name,born` only those, and `Person:` none. */
function exposed(
  choices: string[] = [],
  parts: Record<string, { properties: PropertyModels }> = {},
): Record<string, string[]> {
  return Object.fromEntries(
    choices.map((choice) => {
      const colon = Object.hasOwn(parts, choice) ? -1 : choice.indexOf(':');
      if (colon < 0) return [choice, Object.keys(parts[choice]?.properties ?? {})];
      return [
        choice.slice(0, colon),
        choice
          .slice(colon + 1)
          .split(',')
          .map((name) => name.trim())
          .filter(Boolean),
      ];
    }),
  );
}

function exposedText(parts: Record<string, string[]>): string {
  return Object.entries(parts)
    .map(([name, properties]) => `${name}(${properties.join(', ')})`)
    .join(' ');
}

function addLensCommands(program: Command): void {
  const lens = program.add('lens', 'named views of a model, for Explore, GraphQL and MCP');

  withOwner(lens.add('list [target]', 'list lenses and what they expose')).run(
    (cli, target: string | undefined, options: OwnerOptions) =>
      cli.show('lenses/list', ownerOf(cli, target, options), ({ lenses }) =>
        table(
          ['NAME', 'OF', 'LABELS', 'TYPES'],
          lenses.map(({ name, from, nodes, relationships }) => [
            name,
            from,
            exposedText(nodes),
            exposedText(relationships),
          ]),
        ),
      ),
  );

  withOwner(lens.add('set <name> [target]', 'create or replace a lens'))
    .option(
      '--label <label[:properties]>',
      'a label to expose, with all its properties or those listed; repeatable',
      repeated,
    )
    .option('--type <type[:properties]>', 'the same for a relationship type', repeated)
    .option('--description <text>', 'what it is for')
    .run(async (cli, name: string, target: string | undefined, options: LensOptions) => {
      const owner = ownerOf(cli, target, options);
      const { model } = await cli.call('schema/carried', owner);
      const parts = {
        nodes: exposed(options.label, model?.nodes),
        relationships: exposed(options.type, model?.relationships),
      };
      await cli.change(
        `Save lens ${name}`,
        'lenses/save',
        { ...owner, lens: { name, description: options.description, ...parts } },
        () => `Lens ${name} exposes ${exposedText(parts.nodes)} ${exposedText(parts.relationships)}`.trim(),
      );
    });

  withOwner(lens.add('remove <name> [target]', 'remove a lens')).run(
    (cli, name: string, target: string | undefined, options: OwnerOptions) =>
      cli.change(
        `Remove lens ${name}`,
        'lenses/remove',
        { ...ownerOf(cli, target, options), name },
        () => `Removed lens ${name}.`,
      ),
  );
}

export function addModelCommands(program: Command): void {
  const model = program.add('model', 'labels, relationship types and their typed properties');

  withOwner(model.add('show [target]', "show the model in force: the target's own, or its plan's")).run(
    async (cli, target: string | undefined, options: OwnerOptions) => {
      const { model: found = null, modelFrom: from } = await cli.call('schema/carried', ownerOf(cli, target, options));
      cli.print({ model: found, from }, () =>
        found ? paragraphs(modelText(found), `This is the model of ${from}.`) : 'It has no model.',
      );
    },
  );

  model
    .add('infer <target>', 'work out a model from all stored data')
    .option('--save', "make it the target's model")
    .run(async (cli, target: string, options: { save?: boolean }) => {
      const owner = { target, server: cli.options.server };
      const inferred = await cli.call('model/infer', owner);
      if (options.save) await save(cli, owner, inferred.model);
      else cli.print(inferred, () => modelText(inferred.model));
    });

  withOwner(model.add('import <file> [target]', 'set the model from a schema file, in JSON or YAML')).run(
    async (cli, file: string, target: string | undefined, options: OwnerOptions) => {
      const { schema } = await cli.call('schema/read-file', { file: path.resolve(file) });
      if (!schema.model) throw inputError('no-model', `${file} holds no model.`, 'Put one under "model".');
      await save(cli, ownerOf(cli, target, options), schema.model);
    },
  );

  withOwner(
    model.add(
      'export <file> [target]',
      'write the model as a schema file: JSON if its name ends in .json, otherwise YAML',
    ),
  ).run((cli, file: string, target: string | undefined, options: OwnerOptions) =>
    cli.change(
      `Write ${file}`,
      'model/export',
      { ...ownerOf(cli, target, options), file: path.resolve(file) },
      (written) => `Wrote ${written.file}.`,
    ),
  );

  withOwner(model.add('remove [target]', "remove a target's or a plan's own model")).run(
    (cli, target: string | undefined, options: OwnerOptions) => save(cli, ownerOf(cli, target, options), null),
  );

  withSelection(model.add('check [targets...]', 'report stored data that breaks the model; status 3 if any does')).run(
    (cli, targets: string[], options: SelectionOptions) =>
      cli.show('model/check', selectionOf(cli, targets, options), {
        text: ({ violations, unchecked, unread }) => {
          const rows = violations.map(({ name, fault, count, entity, example }) => [
            name,
            fault,
            count,
            `${entity} ${example}`,
          ]);
          return paragraphs(
            rows.length > 0
              ? table(['DATABASE', 'FAULT', 'COUNT', 'EXAMPLE'], rows)
              : 'All data that was read fits the model.',
            unchecked.length > 0 && `Without a model, and not checked: ${unchecked.join(', ')}.`,
            unreadText(unread),
          );
        },
        hasDifferences: ({ violations, unread }) => violations.length + unread.length > 0,
      }),
  );

  addLensCommands(program);
}
