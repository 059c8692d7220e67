<script setup lang="ts">
import { formatCount } from '@renderer/components/format';
import LateWritesNotice from '@renderer/components/LateWritesNotice.vue';
import NoticeBox from '@renderer/components/NoticeBox.vue';
import type { ChangeResult } from '@shared/contract/shards';
import { pauseText } from '@shared/online-text';

defineProps<{ result: ChangeResult; job?: unknown }>();
</script>

<template>
  <NoticeBox
    :tone="result.stranded > 0 ? 'warning' : 'success'"
    :title="`${result.name} is at route version ${result.routeVersion}.`"
  >
    <p v-if="result.reversed">The change was reversed, so this is the old route.</p>
    <p>
      Moved {{ formatCount(result.moved, 'node') }} and {{ formatCount(result.movedRelationships, 'relationship') }}.
      {{ pauseText(result) }}
    </p>
    <p v-if="result.stranded > 0">
      {{ formatCount(result.stranded, 'entity', 'entities') }} reached an old shard after the verification, and stayed
      there.
    </p>
  </NoticeBox>
  <LateWritesNotice :late="result.lateWrites" />
</template>
