<script setup lang="ts">
import { Search, SearchX } from '@lucide/vue';
import { service } from '@renderer/app/service';
import CliCommand from '@renderer/components/CliCommand.vue';
import DisclosurePanel from '@renderer/components/DisclosurePanel.vue';
import EmptyState from '@renderer/components/EmptyState.vue';
import ErrorNotice from '@renderer/components/ErrorNotice.vue';
import FormField from '@renderer/components/FormField.vue';
import JobProgress from '@renderer/components/JobProgress.vue';
import { vLabel } from '@renderer/components/label';
import LoadingState from '@renderer/components/LoadingState.vue';
import NoticeBox from '@renderer/components/NoticeBox.vue';
import TargetSelect from '@renderer/components/TargetSelect.vue';
import { useAction, useCall } from '@renderer/components/use-call';
import type { CallInput } from '@shared/contract';
import { PROVIDER_DEFAULTS } from '@shared/embeddings/model';
import { parseFilter } from '@shared/embeddings/search';
import { NButton, NCheckbox, NInput, NInputNumber, NSelect } from 'naive-ui';
import { computed, watch } from 'vue';
import { searchCommand } from './commands';
import EvaluationPanel from './EvaluationPanel.vue';
import KeyField from './KeyField.vue';
import { optionsOf, subjectFields, subjectKey, subjectOptions } from './options';
import SearchHitItem from './SearchHitItem.vue';
import { useSearchForm } from './store';

const MOST_HITS = 200;
const MODES = [
  { value: 'hybrid', label: 'Hybrid' },
  { value: 'vector', label: 'Vector' },
  { value: 'text', label: 'Full-text' },
];
const HOPS = ['None', '1 hop away', '2 hops away', '3 hops away'].map((label, value) => ({ label, value }));
const CHATS = [
  { value: 'none', label: 'None' },
  ...(['openai', 'ollama'] as const).map((value) => ({ value, label: PROVIDER_DEFAULTS[value].title })),
];

const form = useSearchForm();
const linesOf = (text: string): string[] => text.split('\n').filter((line) => line.trim() !== '');

const searchable = useCall('search/subjects', () =>
  form.target ? { target: form.target, server: form.server } : undefined,
);
const subjects = computed(() => searchable.data.value?.subjects);
const subject = computed(
  () => subjects.value?.find((each) => subjectKey(each) === form.subject) ?? subjects.value?.[0],
);
const properties = computed(() => subject.value?.vectorProperties ?? []);
const property = computed(() => properties.value.find((name) => name === form.property) ?? properties.value[0]);
const badFilter = computed(() => linesOf(form.filters).find((line) => !parseFilter(line)));

const input = computed((): CallInput<'search/run'> | undefined => {
  const { target, server, text, mode, limit, hops, chatKind, chatModel, chatUrl } = form;
  if (!target || !subject.value || !text.trim() || badFilter.value) return undefined;
  return {
    ...{ target, server, mode, hops, rerank: form.rerank, ...subjectFields(subject.value) },
    queries: [text],
    property: property.value,
    limit: limit ?? undefined,
    filters: linesOf(form.filters).flatMap((line) => parseFilter(line) ?? []),
    phrasings: linesOf(form.phrasings),
    chat:
      chatKind !== 'none' && chatModel.trim()
        ? { kind: chatKind, model: chatModel.trim(), url: chatUrl.trim() || undefined }
        : undefined,
  };
});

const { data, error, loading, progress, run, cancel } = useAction((options, given: CallInput<'search/run'>) =>
  service.call('search/run', given, options),
);
const result = computed(() => (error.value ? undefined : data.value?.results[0]));
/** A question can be typed and sent before the target's labels have arrived. */
let awaitsSubjects = false;

function search(): void {
  awaitsSubjects = !subject.value && searchable.loading.value;
  if (input.value) void run(input.value);
}

watch(
  () => [form.target, subject.value?.name].join(),
  () => {
    cancel();
    data.value = error.value = undefined;
    if (awaitsSubjects) search();
  },
);
watch(
  () => [form.mode, form.hops, form.rerank].join(),
  () => data.value && search(),
);
</script>

<template>
  <div class="card stack">
    <div class="grid" style="--column: 160px">
      <TargetSelect v-model="form.target" @select="form.server = $event?.server" />
      <FormField label="Label or type">
        <NSelect
          :value="subject ? subjectKey(subject) : null"
          :options="subjectOptions(subjects)"
          :loading="searchable.loading.value"
          :disabled="!subject"
          placeholder=""
          @update:value="form.subject = $event"
        />
      </FormField>
      <FormField v-if="properties.length > 1" label="Vectors">
        <NSelect :value="property" :options="optionsOf(properties)" @update:value="form.property = $event" />
      </FormField>
      <FormField label="Mode"><NSelect v-model:value="form.mode" :options="MODES" /></FormField>
    </div>
    <div class="row">
      <NInput
        v-model:value="form.text"
        v-label="'Question'"
        class="grow"
        size="large"
        placeholder="Words or a question"
        @keydown.enter="search"
      />
      <NCheckbox
        v-model:checked="form.rerank"
        title="A model on this computer reads the first 30 hits and orders them anew. It is for English, and is downloaded once (91 MB)."
        >Rerank</NCheckbox
      >
      <NButton v-if="loading" size="large" @click="cancel">Stop</NButton>
      <NButton v-else type="primary" size="large" :disabled="!input" @click="search">Search</NButton>
    </div>
    <DisclosurePanel title="Filters, neighbours and more phrasings">
      <div class="grid" style="--column: 300px">
        <FormField
          label="Filters"
          hint="One a line, such as country=UK or runways>=3."
          :error="badFilter && `${badFilter} needs one of = != < <= > >=.`"
        >
          <NInput v-model:value="form.filters" type="textarea" :rows="2" placeholder="" />
        </FormField>
        <FormField label="Other phrasings" hint="One a line. Their hits are fused with the question's.">
          <NInput v-model:value="form.phrasings" type="textarea" :rows="2" placeholder="" />
        </FormField>
      </div>
      <div class="grid" style="--column: 160px">
        <FormField label="Hits"
          ><NInputNumber
            v-model:value="form.limit"
            :min="1"
            :max="MOST_HITS"
            :precision="0"
            :show-button="false"
            placeholder="10"
        /></FormField>
        <FormField label="Neighbours"><NSelect v-model:value="form.hops" :options="HOPS" /></FormField>
        <FormField label="Chat endpoint" hint="Writes more phrasings. It is sent the question only."
          ><NSelect v-model:value="form.chatKind" :options="CHATS"
        /></FormField>
      </div>
      <div v-if="form.chatKind !== 'none'" class="grid" style="--column: 220px">
        <FormField label="Chat model"><NInput v-model:value="form.chatModel" placeholder="" /></FormField>
        <FormField label="Chat address"
          ><NInput v-model:value="form.chatUrl" :placeholder="PROVIDER_DEFAULTS[form.chatKind].url"
        /></FormField>
        <KeyField :url="form.chatUrl.trim() || (PROVIDER_DEFAULTS[form.chatKind].url ?? '')" />
      </div>
    </DisclosurePanel>
    <DisclosurePanel v-if="form.target && subject" title="Measure with your own judged queries">
      <EvaluationPanel
        :key="`${form.target} ${subject.name} ${property}`"
        :search="{
          target: form.target,
          server: form.server,
          ...subjectFields(subject),
          property,
          limit: form.limit ?? undefined,
          rerank: form.rerank,
        }"
      />
    </DisclosurePanel>
    <CliCommand v-if="input" :args="searchCommand(input)" />
  </div>

  <ErrorNotice :error="searchable.error.value" @retry="searchable.reload" />
  <ErrorNotice :error @retry="search" />
  <JobProgress v-if="progress" :progress />
  <LoadingState v-else-if="loading" label="Searching…" />
  <template v-else-if="result">
    <NoticeBox v-for="notice in result.notices" :key="notice" tone="warning">{{ notice }}</NoticeBox>
    <p v-for="phrasing in result.phrasings" :key="phrasing" class="muted">Also asked: {{ phrasing }}</p>
    <EmptyState
      v-if="result.hits.length === 0"
      :icon="SearchX"
      title="Nothing was found"
      description="Try other words, fewer filters, or another mode."
    />
    <ol v-else class="card hits" aria-label="Hits">
      <SearchHitItem v-for="(hit, index) in result.hits" :key="hit.elementId" :hit :place="index + 1" />
    </ol>
  </template>
  <EmptyState
    v-else-if="subjects?.length === 0"
    :icon="Search"
    :title="`Nothing in ${form.target} is embedded`"
    description="A backfill makes the vectors and the indexes that search uses."
  >
    <NButton type="primary" @click="$router.replace('/embeddings?new')">New backfill</NButton>
  </EmptyState>
  <EmptyState
    v-else-if="!error && !searchable.error.value"
    :icon="Search"
    title="Search by meaning and by words"
    :description="form.target ? 'Type a question and press Enter.' : 'Choose a target, then type a question.'"
  />
</template>

<style scoped>
.hits {
  flex: none;
  padding: 0;
  list-style: none;
}
</style>
