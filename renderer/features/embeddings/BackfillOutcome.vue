<script setup lang="ts">
import { showInFolder } from '@renderer/app/desktop';
import { formatCount } from '@renderer/components/format';
import NoticeBox from '@renderer/components/NoticeBox.vue';
import SkippedNotice from '@renderer/components/SkippedNotice.vue';
import StatTile from '@renderer/components/StatTile.vue';
import type { BackfillResult } from '@shared/embeddings/backfill';
import { NButton } from 'naive-ui';

defineProps<{ result: BackfillResult; job?: string }>();
</script>

<template>
  <div class="stack">
    <div class="grid" style="--column: 110px">
      <StatTile
        label="Embedded"
        :value="result.embedded"
        :hint="result.chunks > 0 ? formatCount(result.chunks, 'chunk') : undefined"
      />
      <StatTile label="Unchanged" :value="result.unchanged" />
      <StatTile label="Empty" :value="result.empty" />
      <StatTile label="Failed" :value="result.failed" :tone="result.failed > 0 ? 'error' : undefined" />
    </div>
    <SkippedNotice v-if="job" :skipped="result.skipped" />
    <NoticeBox v-if="result.failuresFile" tone="error">
      Each failed text is listed in a file, with the reason. The next run tries them again.
      <template #actions
        ><NButton size="small" @click="showInFolder(result.failuresFile)">Show the file</NButton></template
      >
    </NoticeBox>
    <NoticeBox v-if="result.notSwitched.length > 0" tone="warning">
      Search in {{ result.notSwitched.join(', ') }} still uses the earlier model. Correct the failed texts and run it
      again, or choose to switch without them under Change.
    </NoticeBox>
    <NoticeBox v-if="result.cut > 0" tone="warning">
      Only the start of {{ formatCount(result.cut, 'text') }} was embedded. With chunks, all of a long text is.
    </NoticeBox>
    <NoticeBox v-if="result.changed > 0" tone="warning">
      {{ formatCount(result.changed, 'text') }} changed meanwhile. Run the backfill again.
    </NoticeBox>
  </div>
</template>
