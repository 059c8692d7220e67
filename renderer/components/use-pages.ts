import type { CallInput, CallOutput } from '@shared/contract';
import type { Paged } from '@shared/contract/define';
import { computed, onScopeDispose, ref, watch, type Ref } from 'vue';
import { revision, service } from '../app/service';
import { useAction, type CallState } from './use-call';

export const PAGE_SIZE = 100;
const TYPING_PAUSE_MS = 150;

type PagedCall = 'audit/page' | 'jobs/list' | 'shards/list' | 'tenants/list';
type RowOf<Name extends PagedCall> = Extract<CallOutput<Name>[keyof CallOutput<Name>], unknown[]>[number];

export interface Pages<Row> extends CallState<{ rows: Row[]; next?: string; isFiltered: boolean }> {
  /** Adds the next page. */
  more(): Promise<void>;
}

/** What the operator has typed, once they pause. */
export function usePausedText(text: Ref<string>): { text: Ref<string | undefined>; isTyping: Ref<boolean> } {
  const paused = ref(text.value);
  let timer: ReturnType<typeof setTimeout> | undefined;
  watch(text, () => {
    clearTimeout(timer);
    timer = setTimeout(() => (paused.value = text.value), TYPING_PAUSE_MS);
  });
  onScopeDispose(() => clearTimeout(timer));
  return {
    text: computed(() => paused.value.trim() || undefined),
    isTyping: computed(() => paused.value !== text.value),
  };
}

/**
 * A list that the server filters and pages. It is kept current as `useCall` does it, but the rows stay on the screen
 * until those of a new filter have come.
 */
export function usePages<Name extends PagedCall>(
  name: Name,
  rowsOf: (page: CallOutput<Name>) => RowOf<Name>[],
  filter: () => CallInput<Name>,
): Pages<RowOf<Name>> {
  const { run, ...state } = useAction(async (options, count: number, rows: RowOf<Name>[] = [], next?: string) => {
    const given = filter();
    do {
      options.signal?.throwIfAborted();
      const page = await service.call(name, { ...given, limit: PAGE_SIZE, cursor: next }, options);
      [rows, next] = [[...rows, ...rowsOf(page)], (page as Paged).next];
    } while (next && rows.length < count);
    return { rows, next, isFiltered: Object.values(given).some(Boolean) };
  });
  let wanted = PAGE_SIZE;

  async function reload(): Promise<void> {
    await run(wanted);
  }

  async function more(): Promise<void> {
    const { rows, next } = state.data.value ?? {};
    wanted += PAGE_SIZE;
    // What is shown may belong to an earlier filter.
    await (next && !state.loading.value && !state.error.value ? run(wanted, rows, next) : reload());
  }

  watch(
    () => JSON.stringify(filter()),
    () => run((wanted = PAGE_SIZE)),
    { immediate: true },
  );
  watch(revision, reload);
  return { ...state, reload, more };
}
