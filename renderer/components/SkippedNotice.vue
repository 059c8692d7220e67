<script setup lang="ts">
import { skippedText, type Skipped } from '@shared/selection';
import { formatCount } from './format';
import NoticeBox from './NoticeBox.vue';

const { skipped = [] } = defineProps<{ skipped?: Skipped[] }>();

const EXPLAINED = 5;
</script>

<template>
  <NoticeBox v-if="skipped.length > 0" tone="warning" :title="`Skipped ${formatCount(skipped.length, 'target')}`">
    <p v-for="one in skipped.slice(0, EXPLAINED)" :key="one.name">{{ skippedText(one) }}</p>
    <p v-if="skipped.length > EXPLAINED">
      Also
      {{
        skipped
          .slice(EXPLAINED)
          .map(({ name }) => name)
          .join(', ')
      }}.
    </p>
  </NoticeBox>
</template>
