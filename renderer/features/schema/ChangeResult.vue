<script setup lang="ts">
import { formatCount } from '@renderer/components/format';
import NoticeBox from '@renderer/components/NoticeBox.vue';
import SkippedNotice from '@renderer/components/SkippedNotice.vue';
import type { SchemaChangeResult } from '@shared/contract/schema';
import { computed } from 'vue';
import DifferencesTable from './DifferencesTable.vue';

const { result } = defineProps<{ result: SchemaChangeResult; job?: string }>();

const summary = computed(() => {
  const changed = result.databases.filter(({ created, dropped }) => created.length + dropped.length > 0);
  const total = (part: 'created' | 'dropped'): number => changed.flatMap((database) => database[part]).length;
  const sentences = [
    changed.length > 0 &&
      `Created ${total('created')} and dropped ${total('dropped')} in ${formatCount(changed.length, 'database')}.`,
    result.models.length > 0 && 'The model was set.',
  ];
  return sentences.filter(Boolean).join(' ') || 'Nothing was changed.';
});
</script>

<template>
  <NoticeBox tone="success">{{ summary }}</NoticeBox>
  <DifferencesTable :differences="result.differences" />
  <SkippedNotice v-if="job" :skipped="result.skipped" />
</template>
