<script setup lang="ts">
import { saveCopy, showInFolder } from '@renderer/app/desktop';
import CodeBlock from '@renderer/components/CodeBlock.vue';
import ErrorNotice from '@renderer/components/ErrorNotice.vue';
import { formatCount } from '@renderer/components/format';
import LoadingState from '@renderer/components/LoadingState.vue';
import { useCall } from '@renderer/components/use-call';
import type { ImportResult } from '@shared/imports';
import { NButton } from 'naive-ui';
import RejectsTable from './RejectsTable.vue';
import RollBackReport from './RollBackReport.vue';
import RowTotals from './RowTotals.vue';
import ShardChart from './ShardChart.vue';

const { result, job } = defineProps<{ result: ImportResult; job: string }>();

const { data, error, loading, reload } = useCall('imports/rejects', () =>
  !result.rollBack && Object.values(result.sources).some(({ rejected }) => rejected > 0) ? { job } : undefined,
);
</script>

<template>
  <RollBackReport v-if="result.rollBack" :report="result.rollBack" />
  <div v-else class="stack">
    <RowTotals :sources="result.sources" :engine="result.engine" :removals="result" />
    <ShardChart :shards="result.shards" />
    <div v-if="result.commands?.length" class="stack tight">
      <h3>The files are ready. Run this on the server to load them</h3>
      <CodeBlock :text="result.commands.join('\n')" label="commands" />
    </div>
    <ErrorNotice :error @retry="reload" />
    <LoadingState v-if="loading && !data" label="Reading the rejected rows…" />
    <div v-for="{ source, rejectsFile, rows, more } in data?.sources" :key="source" class="stack tight">
      <div class="row">
        <h3 class="grow">
          {{ formatCount(result.sources[source].rejected, 'rejected row') }} of {{ source }}
          <span v-if="more" class="muted">(the first {{ rows.length }} are shown)</span>
        </h3>
        <NButton size="small" @click="showInFolder(rejectsFile)">Show in folder</NButton>
        <NButton size="small" @click="saveCopy(rejectsFile)">Save the rejects file</NButton>
      </div>
      <RejectsTable :label="`Rejected rows of ${source}`" :rows />
      <p class="muted small">Correct the rows in that file, then import it in place of the source's file.</p>
    </div>
  </div>
</template>
