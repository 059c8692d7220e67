import type { Field } from '@shared/fields';
import { labelTexts, readLabels } from '@shared/placement';
import type { Plan, Script, Expiry } from '@shared/plan';
import { defineStore } from 'pinia';
import { reactive } from 'vue';

export type FieldForm = Field & { id: string; key: string };

export interface PlanForm extends Omit<
  Plan,
  'price' | 'termDays' | 'scripts' | 'fields' | 'expiry' | 'limits' | 'serverLabels'
> {
  price: number | null;
  termDays: number | null;
  /** The key keeps a script's editor with it when the order changes. */
  scripts: (Script & { key: string })[];
  fields: FieldForm[];
  expiry: { [Key in keyof Expiry]?: number | null };
  limits: { nodes: number | null; relationships: number | null; stopsWrites: boolean };
  serverLabels: string;
}

export function formOf({ scripts, fields = {}, expiry, limits, serverLabels, ...plan }: Plan): PlanForm {
  return {
    ...plan,
    scripts: scripts.map((script) => ({ ...script, key: crypto.randomUUID() })),
    fields: Object.entries(fields).map(([key, field]) => ({ ...field, key, id: crypto.randomUUID() })),
    expiry: { ...expiry },
    limits: {
      nodes: limits?.nodes ?? null,
      relationships: limits?.relationships ?? null,
      stopsWrites: limits?.action === 'read-only',
    },
    serverLabels: labelTexts(serverLabels).join(', '),
  };
}

const unlessEmpty = (entries: [string, unknown][]): object | undefined =>
  entries.length > 0 ? Object.fromEntries(entries) : undefined;

/** Not yet checked. Two forms that mean the same give the same JSON. */
export function planOf({ scripts, fields, expiry, limits, serverLabels, ...plan }: PlanForm): object {
  const { stopsWrites, ...counts } = limits;
  const limited = unlessEmpty(Object.entries(counts).filter(([, most]) => most !== null));
  return {
    ...plan,
    limits: limited && { ...limited, action: stopsWrites ? 'read-only' : 'warn' },
    serverLabels: unlessEmpty(Object.entries(readLabels(serverLabels))),
    scripts: scripts.map(({ name, cypher, repeat }) => ({ name, cypher, repeat: repeat || undefined })),
    fields: unlessEmpty(
      fields.map(({ key, label, type, required, choices, serverLabel }) => [
        key,
        { label, type, required: required || undefined, choices, serverLabel },
      ]),
    ),
    expiry: unlessEmpty(
      Object.entries(expiry)
        .filter(([, days]) => days !== null)
        .sort(),
    ),
  };
}

/** Edits that are not saved yet, by plan, so that leaving the page loses none. A new plan's are under ''. */
export const usePlanForms = defineStore('plan-forms', () => ({ forms: reactive(new Map<string, PlanForm>()) }));
