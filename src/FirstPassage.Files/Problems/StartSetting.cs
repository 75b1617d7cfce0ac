namespace FirstPassage.Files.Problems;

/// <summary>Reads the laws of a random start, such as <c>{ uniform = [0, 0.5] }</c>.</summary>
internal static class StartSetting
{
    private const string Forms =
        "{ uniform = [low, high] }, { normal = [mean, sd] } or { density = \"formula\", between = [low, high] }";

    /// <summary>A law for each entry; null if all are plain values.</summary>
    public static StartLaw[]? Laws(Setting start, string[] variables, Symbols symbols)
    {
        if (start.Members is null && !(start.IsList && start.Items.Any(item => item.Members is not null)))
        {
            return null;
        }

        return start.Items.Count == variables.Length
            ? [.. start.Items.Zip(variables, (item, variable) => Law(item, variable, symbols))]
            : throw start.Error($"needs a number or a law for each of {string.Join(", ", variables)}, in a list.");
    }

    private static StartLaw Law(Setting entry, string variable, Symbols symbols)
    {
        if (entry.Members is not { } members)
        {
            return entry.Number(symbols);
        }

        (double First, double Second) Pair(Setting setting) => setting is { IsList: true, Items: [var a, var b] }
            ? (a.Number(symbols), b.Number(symbols))
            : throw setting.Error($"needs two numbers in brackets. Write {Forms}.");

        members.Allow("uniform", "normal", "density", "between");
        switch (members.Settings.Count, members.Find("uniform"), members.Find("normal"))
        {
            case (1, { } uniform, _):
                var (low, high) = Pair(uniform);
                return StartLaw.Uniform(low, high);
            case (1, _, { } normal):
                var (mean, deviation) = Pair(normal);
                return StartLaw.Normal(mean, deviation);
            case (2, null, null):
                var (from, to) = Pair(members.Find("between")!);
                return StartLaw.FromDensity(members.Find("density")!.Formula(), from, to, variable, symbols);
            default:
                throw entry.Error($"is not one law. Write {Forms}.");
        }
    }
}
