import { leaveOutFlags } from '@renderer/components/cli-flags';
import type { Owner } from '@shared/contract/schema';
import type { Model } from '@shared/schema/model';
import type { LeaveOut, Selection } from '@shared/selection';
import { defineStore } from 'pinia';
import { computed, ref, watch } from 'vue';

export const TABS = [
  { key: 'indexes', title: 'Indexes' },
  { key: 'drift', title: 'Drift' },
  { key: 'file', title: 'Schema file' },
  { key: 'migrations', title: 'Migrations' },
  { key: 'model', title: 'Model' },
  { key: 'lenses', title: 'Lenses' },
  { key: 'apis', title: 'APIs' },
] as const;

export type Scope = Pick<Selection, 'all' | 'allTenants' | 'plan' | 'server'> & { target?: string };

/** What the page works on, and what the operator has typed. It outlasts a visit to another page. */
export const useSchema = defineStore('schema', () => {
  const tab = ref<(typeof TABS)[number]['key']>('indexes');
  const scope = ref<Scope>({ all: true });
  const folder = ref<string | null>(null);
  const fileText = ref('');
  /** Unsaved models, by their owner. */
  const drafts = ref<Record<string, Model>>({});

  const selection = computed((): Selection => {
    const { target, ...rest } = scope.value;
    return { ...rest, targets: target ? [target] : [] };
  });

  const leaveOut = ref<LeaveOut>({});
  watch(scope, () => (leaveOut.value = {}), { flush: 'sync' });
  const jobSelection = computed(() => ({ ...selection.value, ...leaveOut.value }));

  /** Absent while the scope is many targets that share no plan. */
  const owner = computed((): Owner | undefined => {
    const { target, plan, server } = scope.value;
    return target || plan ? { target, plan, server } : undefined;
  });

  const ownerTitle = computed(() => scope.value.target ?? `plan ${scope.value.plan}`);

  /** The scope as the CLI's words. `flag` comes before a target, for commands that need one. */
  function cliScope(flag?: string): string[] {
    const { target, plan, allTenants, server } = scope.value;
    if (target) return [...(flag ? [flag] : []), target, ...(server ? ['--server', server] : [])];
    return plan ? ['--plan', plan] : [allTenants ? '--all-tenants' : '--all'];
  }

  const cliJobScope = (flag?: string): string[] => [...cliScope(flag), ...leaveOutFlags(leaveOut.value)];

  return {
    tab,
    scope,
    folder,
    fileText,
    drafts,
    selection,
    leaveOut,
    jobSelection,
    owner,
    ownerTitle,
    cliScope,
    cliJobScope,
  };
});
