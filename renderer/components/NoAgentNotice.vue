<script setup lang="ts">
import { NButton } from 'naive-ui';
import NoticeBox from './NoticeBox.vue';
import { useAgentStart } from './use-agent-start';

/** The slot says what waits for one. */
const { start, loading } = useAgentStart();
</script>

<template>
  <NoticeBox tone="warning" title="No agent is running">
    <slot />
    <template #actions><NButton size="small" :loading @click="start">Start one on this computer</NButton></template>
  </NoticeBox>
</template>
