using System.Collections;
using System.Text.Json;
using System.Text.Json.Serialization;
using System.Text.Json.Serialization.Metadata;
using FirstPassage.Files.Problems;
using FirstPassage.Files.Results;
using FirstPassage.Files.Samples;
using FirstPassage.Files.Text;

namespace FirstPassage.Files;

/// <summary>
/// Writes and reads the types that our files hold, each by its one list of <see cref="JsonMembers{T}"/>. Reading is
/// source-generated. Writing walks the list itself, because every run writes and the serializer is slow to start.
/// </summary>
internal static class StoredJson
{
    private static readonly Dictionary<Type, IEnumerable<JsonMember>> Members = new(DensityJson.Members)
    {
        [typeof(ProblemSource)] = ProblemSource.Members,
        [typeof(TableData)] = TableData.Members,
        [typeof(SampleHeader)] = SampleHeader.Members,
    };

    private static JsonSerializerOptions Options => field ??= new()
    {
        TypeInfoResolver = StoredTypes.Default.WithAddedModifier(ApplyMembers),
        RespectNullableAnnotations = true,
        Converters =
        {
            new FiniteNumberConverter(),
            new CountConverter(),
            new RunOptionsConverter(),
            new JsonStringEnumConverter<Estimator>(allowIntegerValues: false),
            new JsonStringEnumConverter<SamplerKind>(allowIntegerValues: false),
            new JsonStringEnumConverter<Scheme>(allowIntegerValues: false),
        },
    };

    /// <summary>Writes the members of an item into an object that is open.</summary>
    public static void WriteMembers(Utf8JsonWriter json, object item)
    {
        foreach (var member in Members[item.GetType()])
        {
            switch (member.Get(item))
            {
                case string problem when member.Kind == MemberKind.Problem:
                    json.WritePropertyName(member.Name);
                    json.WriteRawValue(problem);
                    break;
                case var value:
                    Write(json, member.Name, value);
                    break;
            }
        }
    }

    /// <exception cref="JsonException">A member is missing or of the wrong kind. The message names it.</exception>
    public static T Read<T>(JsonElement json)
    {
        try
        {
            var type = (JsonTypeInfo<T>)Options.GetTypeInfo(typeof(T));
            return json.Deserialize(type) ?? throw new JsonException();
        }
        catch (JsonException error) when (error.Path is { } path)
        {
            // The serializer's own messages name C# types, which mean nothing to the owner of the file.
            var name = path[(path.LastIndexOf('.') + 1)..];
            var complaint = error is MemberException ? error.Message : "is not of the right kind";
            var missing = error.Message.Split("required properties including: '") is [_, var names]
                ? names.Split('\'')[0]
                : null;
            throw new JsonException(missing is null ? $"\"{name}\" {complaint}." : $"\"{missing}\" is missing.", error);
        }
    }

    private static void Write(Utf8JsonWriter json, string name, object? value)
    {
        switch (value)
        {
            case null:
                json.WriteNull(name);
                break;
            case double number:
                json.Number(name, number);
                break;
            case long or int:
                json.WriteNumber(name, value as long? ?? (int)value);
                break;
            case bool flag:
                json.WriteBoolean(name, flag);
                break;
            case string text:
                json.WriteString(name, text);
                break;
            case Enum choice:
                json.WriteString(name, choice.ToString().ToLowerInvariant());
                break;
            case RunOptions options:
                json.Object(name, options, given => OptionsJson.Write(json, given));
                break;
            case IEnumerable<double> numbers:
                json.Numbers(name, numbers);
                break;
            case string[] words:
                json.WriteStartArray(name);
                Array.ForEach(words, json.WriteStringValue);
                json.WriteEndArray();
                break;
            case IEnumerable<IEnumerable<long>> grid:
                var columns = grid.Select(column => $"[{string.Join(",", column)}]");
                json.WritePropertyName(name);
                json.WriteRawValue($"[{string.Join(",", columns)}]", skipInputValidation: true);
                break;
            case IDictionary entries:
                json.WriteStartObject(name);
                foreach (DictionaryEntry entry in entries)
                {
                    Write(json, (string)entry.Key, entry.Value);
                }

                json.WriteEndObject();
                break;
            case IEnumerable<object> items:
                json.Objects(name, items, item => WriteMembers(json, item));
                break;
            default:
                json.Object(name, value, item => WriteMembers(json, item));
                break;
        }
    }

    private static void ApplyMembers(JsonTypeInfo type)
    {
        foreach (var property in type.Properties)
        {
            var member = Members.GetValueOrDefault(type.Type)?.FirstOrDefault(each => each.Property == property.Name);
            property.Name = member?.Name ?? property.Name;
            property.IsRequired = member?.Kind == MemberKind.Required;
            property.CustomConverter = member?.Kind == MemberKind.Problem ? new ProblemTextConverter() : null;
        }
    }
}

/// <summary>The roots of the types that the source generator writes readers for.</summary>
[JsonSourceGenerationOptions(GenerationMode = JsonSourceGenerationMode.Metadata)]
[JsonSerializable(typeof(Density))]
[JsonSerializable(typeof(ProblemSource))]
[JsonSerializable(typeof(SampleHeader))]
internal sealed partial class StoredTypes : JsonSerializerContext;
