import type { Expiry } from '@shared/expiry';
import type { Field } from '@shared/fields';
import type { Plan, Script } from '@shared/plan';
import { defineStore } from 'pinia';
import { reactive } from 'vue';

export type FieldForm = Field & { id: string; key: string };

export interface PlanForm extends Omit<Plan, 'price' | 'termDays' | 'scripts' | 'fields' | 'expiry'> {
  price: number | null;
  termDays: number | null;
  /** The key keeps a script's editor with it when the order changes. */
  scripts: (Script & { key: string })[];
  fields: FieldForm[];
  expiry: { [Key in keyof Expiry]?: number | null };
}

export function formOf({ scripts, fields = {}, expiry, ...plan }: Plan): PlanForm {
  return {
    ...plan,
    scripts: scripts.map((script) => ({ ...script, key: crypto.randomUUID() })),
    fields: Object.entries(fields).map(([key, field]) => ({ ...field, key, id: crypto.randomUUID() })),
    expiry: { ...expiry },
  };
}

const unlessEmpty = (entries: [string, unknown][]): object | undefined =>
  entries.length > 0 ? Object.fromEntries(entries) : undefined;

/** Not yet checked. Two forms that mean the same give the same JSON. */
export function planOf({ scripts, fields, expiry, ...plan }: PlanForm): object {
  return {
    ...plan,
    scripts: scripts.map(({ name, cypher, repeat }) => ({ name, cypher, repeat: repeat || undefined })),
    fields: unlessEmpty(
      fields.map(({ key, label, type, required, choices }) => [
        key,
        { label, type, required: required || undefined, choices },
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
