<script setup lang="ts">
import { formatDuration } from '@renderer/components/format';
import NoticeBox from '@renderer/components/NoticeBox.vue';
import type { JobResult } from '@shared/contract';
import { formatMoment } from './words';

defineProps<{ job?: string; result: JobResult<'backup-drill'> }>();
</script>

<template>
  <NoticeBox
    v-if="result.restored"
    tone="success"
    :title="`Restored and compared in ${formatDuration(result.seconds)}`"
  >
    Backup {{ result.backup }} holds {{ result.name }} as of {{ formatMoment(result.asOf!) }}.
  </NoticeBox>
  <NoticeBox v-else tone="error" :title="`${result.name} could not be restored`">{{ result.error }}</NoticeBox>
</template>
