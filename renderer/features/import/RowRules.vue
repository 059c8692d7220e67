<script setup lang="ts">
import SectionCard from '@renderer/components/SectionCard.vue';
import { computed } from 'vue';
import ConditionField from './ConditionField.vue';
import { useImportStore } from './store';

const { source } = defineProps<{ source: string }>();

const store = useImportStore();
const options = computed(() => store.mapping.sources[source]);
</script>

<template>
  <SectionCard
    :title="`Rows of ${source}`"
    description="These rules hold for every node and relationship of the source."
  >
    <ConditionField
      :source
      :condition="options.where"
      :labels="['Column to filter by', 'Values to read']"
      none="Every row is read"
      @change="store.changeSource(source, { where: $event })"
    />
    <ConditionField
      :source
      :condition="options.deleteWhen"
      :labels="['Column that marks deletions', 'Values that delete']"
      none="No row deletes"
      @change="options.deleteWhen = $event"
    />
    <p v-if="options.deleteWhen" class="muted small">Such a row deletes what it would have written.</p>
  </SectionCard>
</template>
