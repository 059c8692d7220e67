<script setup lang="ts">
import type { LateWrites } from '@shared/online';
import { lateWritesText } from '@shared/online-text';
import NoticeBox from './NoticeBox.vue';

defineProps<{ late?: LateWrites }>();
</script>

<template>
  <NoticeBox v-if="late?.count" tone="warning" title="Late writes">{{ lateWritesText(late) }}</NoticeBox>
</template>
