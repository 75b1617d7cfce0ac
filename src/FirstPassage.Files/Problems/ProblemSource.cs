using System.Text.Json;
using FirstPassage.Files.Text;

namespace FirstPassage.Files.Problems;

/// <summary>The rows of a table, as read.</summary>
internal sealed record TableData(double[] X, double[] Y)
{
    public static readonly JsonMembers<TableData> Members = new()
    {
        { "x", table => table.X, MemberKind.Required },
        { "y", table => table.Y, MemberKind.Required },
    };
}

/// <summary>All that a problem was made from, so that a result can carry it whole.</summary>
/// <param name="Name">The name of the problem file, without its folder.</param>
/// <param name="Text">The text of that file.</param>
/// <param name="Changes">The parameters that were overridden, with their formulas.</param>
/// <param name="Tables">The tables that the file names.</param>
internal sealed record ProblemSource(
    string Name, string Text, Dictionary<string, string> Changes, Dictionary<string, TableData> Tables)
{
    public static readonly JsonMembers<ProblemSource> Members = new()
    {
        { "name", source => source.Name, MemberKind.Required },
        { "text", source => source.Text, MemberKind.Required },
        { "set", source => source.Changes, MemberKind.Required },
        { "tables", source => source.Tables, MemberKind.Required },
    };

    public static ProblemSource FromJson(string json) => FromJson(JsonElement.Parse(json));

    public static ProblemSource FromJson(JsonElement json)
    {
        var source = StoredJson.Read<ProblemSource>(json);
        return source.Changes.ContainsValue(null!) || source.Tables.ContainsValue(null!)
            ? throw new JsonException("A parameter or a table of the problem is null.")
            : source;
    }

    public string ToJson() => Json.ToText(json => StoredJson.WriteMembers(json, this));
}
