<script setup lang="ts">
import FormField from '@renderer/components/FormField.vue';
import { checkFields, type Field, type Fields } from '@shared/fields';
import { NInput, NSelect } from 'naive-ui';
import { computed } from 'vue';

/** A plan's fields, as text. */
const { fields } = defineProps<{ fields: Fields }>();
const texts = defineModel<Map<string, string>>({ required: true });

const EXAMPLES: Record<string, string | undefined> = { email: 'ada@example.com', date: '2026-01-31' };
const problems = computed(() => checkFields(fields, Object.fromEntries(texts.value)).problems);
const set = (key: string, text: string | null): unknown => (texts.value = new Map(texts.value).set(key, text ?? ''));

function optionsOf({ type, choices }: Field): { label: string; value: string }[] | undefined {
  if (choices) return choices.map((choice) => ({ label: String(choice), value: String(choice) }));
  return type === 'boolean'
    ? [
        { label: 'Yes', value: 'true' },
        { label: 'No', value: 'false' },
      ]
    : undefined;
}
</script>

<template>
  <div v-if="Object.keys(fields).length > 0" class="grid">
    <FormField
      v-for="(field, key) in fields"
      :key
      :label="field.label ?? key"
      :hint="field.required ? 'Required' : undefined"
      :error="texts.get(key) ? problems.get(key) : undefined"
    >
      <NSelect
        v-if="optionsOf(field)"
        :value="texts.get(key) || null"
        :options="optionsOf(field)"
        filterable
        clearable
        placeholder=""
        @update:value="set(key, $event)"
      />
      <NInput
        v-else
        :value="texts.get(key) ?? ''"
        :placeholder="EXAMPLES[field.type] ?? ''"
        @update:value="set(key, $event)"
      />
    </FormField>
  </div>
</template>
