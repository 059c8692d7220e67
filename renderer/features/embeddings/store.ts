import type { SearchMode } from '@shared/embeddings/search';
import { defineStore } from 'pinia';

/** The search form, which stays as it was while other pages are open. */
export const useSearchForm = defineStore('search', {
  state: () => ({
    target: null as string | null,
    server: undefined as string | undefined,
    subject: null as string | null,
    property: null as string | null,
    text: '',
    mode: 'hybrid' as SearchMode,
    limit: 10 as number | null,
    hops: 0,
    rerank: false,
    /** One a line. */
    filters: '',
    phrasings: '',
    chatKind: 'none' as 'none' | 'openai' | 'ollama',
    chatModel: '',
    chatUrl: '',
  }),
});
