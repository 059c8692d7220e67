import type { SchemaChangeResult } from '@shared/contract/schema';
import type { Difference, UnreadDatabase } from '@shared/schema/drift';
import type { MigrationStatus } from '@shared/schema/migrations';
import type { Model, PropertyModels } from '@shared/schema/model';
import { paragraphs, table } from './text';

export function unreadText(unread: UnreadDatabase[]): string {
  return unread.map(({ name, error }) => `${name} was not read. ${error.message}`).join('\n');
}

export function differencesText(differences: Difference[]): string {
  const rows = differences.map(({ target, kind, name, detail }) => [target, kind, name, detail]);
  return rows.length > 0 ? table(['DATABASE', 'DIFFERENCE', 'NAME', 'DETAIL'], rows) : '';
}

export function changeText({ databases, models, differences }: SchemaChangeResult): string {
  const rows = databases
    .filter(({ created, dropped }) => created.length + dropped.length > 0)
    .map(({ name, created, dropped }) => [name, created.join(', '), dropped.join(', ')]);
  return paragraphs(
    rows.length > 0 ? table(['DATABASE', 'CREATED', 'DROPPED'], rows) : models.length === 0 && 'Nothing was changed.',
    models.length > 0 && `Set the model of ${models.join(', ')}.`,
    differencesText(differences),
  );
}

export function migrationNote({ skipped, error, lockedBy }: Omit<MigrationStatus, 'cells'>): string {
  return skipped ?? error?.message.split('\n')[0] ?? (lockedBy ? `locked by ${lockedBy}` : '');
}

export function modelText({ strict, nodes, relationships }: Model): string {
  const block = (head: string, properties: PropertyModels): string =>
    [
      head,
      ...Object.entries(properties).map(
        ([name, { type, required }]) => `  ${name}: ${type}${required ? ', required' : ''}`,
      ),
    ].join('\n');
  const blocks = [
    ...Object.entries(nodes).map(([label, { properties }]) => block(`(:${label})`, properties)),
    ...Object.entries(relationships).map(([type, { ends, properties }]) =>
      block(
        ends.map(({ from, to }) => `(:${from})-[:${type}]->(:${to})`).join('\n') || `()-[:${type}]->()`,
        properties,
      ),
    ),
  ];
  return paragraphs(...blocks, strict && 'Strict: whatever is not listed breaks the model.') || 'The model is empty.';
}
