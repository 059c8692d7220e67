<script setup lang="ts">
import { pickFiles } from '@renderer/app/desktop';
import { service } from '@renderer/app/service';
import { cliFlags } from '@renderer/components/cli-flags';
import CliCommand from '@renderer/components/CliCommand.vue';
import DataTable from '@renderer/components/DataTable.vue';
import ErrorNotice from '@renderer/components/ErrorNotice.vue';
import JobProgress from '@renderer/components/JobProgress.vue';
import NoticeBox from '@renderer/components/NoticeBox.vue';
import type { Column } from '@renderer/components/table';
import { useAction } from '@renderer/components/use-call';
import type { CallInput } from '@shared/contract';
import type { Measured } from '@shared/embeddings/search';
import { NButton } from 'naive-ui';
import { computed, ref } from 'vue';

const { search } = defineProps<{ search: Omit<CallInput<'search/evaluate'>, 'file'> }>();

const TITLES = { hybrid: 'Hybrid', vector: 'Vector', text: 'Full-text' };
const COLUMNS: Column<Measured>[] = [
  { key: 'mode', title: 'Mode', value: ({ mode, rerank }) => TITLES[mode] + (rerank ? ', reranked' : '') },
  { key: 'ndcg', title: 'nDCG', value: ({ ndcg }) => ndcg.toFixed(3) },
  { key: 'recall', title: 'Recall', value: ({ recall }) => recall.toFixed(3) },
  { key: 'missed', title: 'Queries missed', value: ({ missed }) => missed.length },
  { key: 'medianMs', title: 'Median, ms' },
  { key: 'p95Ms', title: '95th percentile, ms' },
];

const file = ref<string>();
const { data, error, loading, progress, run, cancel } = useAction((options, chosen: string) =>
  service.call('search/evaluate', { ...search, file: chosen }, options),
);
const command = computed(() => {
  const { target, server, label, type, property, limit, rerank } = search;
  return [
    'search',
    'evaluate',
    target,
    file.value ?? 'FILE',
    ...cliFlags({ server, label, type, property, limit, rerank }),
  ];
});

async function choose(): Promise<void> {
  const [chosen] = await pickFiles({ title: 'Judged queries' });
  if (chosen) await run((file.value = chosen));
}
</script>

<template>
  <p class="muted">
    Give a CSV file with a row for each good hit. Its columns are <code>query</code>, a property that identifies the
    hit, and optionally <code>grade</code>. Every mode is measured, and with Rerank ticked, each with the reranker too.
  </p>
  <div class="row">
    <NButton v-if="loading" @click="cancel">Stop measuring</NButton>
    <NButton v-else @click="choose">Choose the judged queries</NButton>
    <NButton v-if="file && !loading" @click="run(file)">Measure again</NButton>
  </div>
  <ErrorNotice :error />
  <JobProgress v-if="progress" :progress />
  <template v-else-if="data && !error">
    <NoticeBox v-for="notice in data.notices" :key="notice" tone="warning">{{ notice }}</NoticeBox>
    <DataTable label="Measurements" :rows="data.results" :columns="COLUMNS" />
    <p class="muted small">
      Means of {{ data.queries }} queries, over the first {{ data.limit }} hits. The best score is 1.
    </p>
    <CliCommand :args="command" />
  </template>
</template>
