<script setup lang="ts">
import { skipNotices, type Skipped } from '@shared/skipped';
import { formatCount } from './format';
import NoticeBox from './NoticeBox.vue';

/** For a job's own page. The panel that ran it has these among its notices. */
const { skipped = [] } = defineProps<{ skipped?: Skipped[] }>();
</script>

<template>
  <NoticeBox v-if="skipped.length > 0" tone="warning" :title="`Skipped ${formatCount(skipped.length, 'target')}`">
    <p v-for="notice in skipNotices(skipped)" :key="notice">{{ notice }}</p>
  </NoticeBox>
</template>
