using FirstPassage.Files.Text;

namespace FirstPassage.Files.Problems;

/// <summary>Reads the keys of <c>[run]</c>, and the options of a request, into <see cref="RunOptions"/>.</summary>
internal static class RunSettings
{
    /// <summary>The keys that say where a run is kept and how it is shown, which only the engine acts on.</summary>
    public static readonly string[] CommandKeys =
    [
        "out", "save-samples", "resume", "shard", "json", "overwrite", "no-plot", "progress", "set", "plan",
        "checkpoint-every", "quantiles", "trajectories",
    ];

    public static readonly string[] Keys = [.. RunOptionTable.Rows.Select(row => row.Key), .. CommandKeys];

    /// <summary>
    /// The options with those of <paramref name="section"/> laid over them. A key also clears the earlier ones that it
    /// excludes: paths clears precision, depth clears range, and so on.
    /// </summary>
    public static RunOptions Apply(RunOptions options, Section section, Symbols symbols)
    {
        Exclude(section, "paths", "precision", "both set the number of paths");
        Exclude(section, "range", "depth", "both set the times to cover");
        foreach (var key in (string[])["range", "depth", "bins"])
        {
            Exclude(section, key, "edges", "both set the bins");
        }

        if (section.Find("log-bins")?.Boolean() == true)
        {
            Exclude(section, "log-bins", "edges", "both set the bins");
        }

        foreach (var row in RunOptionTable.Rows)
        {
            if (section.Find(row.Key) is { } setting)
            {
                options = row.Read(options, setting, symbols);
            }
        }

        try
        {
            options.Validate();
            Estimation.Binning.Validate(options);
        }
        catch (InputException error) when (section.Locate(error) is { } located)
        {
            throw located;
        }

        return options;
    }

    /// <summary>A list, or text with a <paramref name="separator"/> between its items, outside any brackets.</summary>
    public static IReadOnlyList<Setting> Split(Setting setting, char separator = ',')
    {
        if (setting.IsList || setting.HasDecimalComma)
        {
            return setting.Items;
        }

        var text = setting.Text.Trim() is ['[', .. var inside, ']'] ? inside : setting.Text;
        var parts = new List<Setting>();
        for (var (i, start, depth) = (0, 0, 0); i <= text.Length; i++)
        {
            depth += i == text.Length ? 0 : text[i] == '(' ? 1 : text[i] == ')' ? -1 : 0;
            if (i == text.Length || (depth == 0 && text[i] == separator))
            {
                var part = text[start..i].Trim();
                parts.Add(part.Length > 0
                    ? new(setting.Key, setting.Location, part)
                    : throw setting.Error($"has an empty item. Put one value between each two '{separator}'."));
                start = i + 1;
            }
        }

        return parts;
    }

    public static TimeRange Range(Setting setting, Symbols symbols)
    {
        var ends = Split(setting, setting.IsList || setting.Text.Contains(':', StringComparison.Ordinal) ? ':' : ',');
        if (ends.Count != 2)
        {
            var example = setting.Key.StartsWith('-') ? $"{setting.Key} 0.1:40" : $"{setting.Key} = [0.1, 40]";
            throw setting.Error($"needs two times, as in {example}.");
        }

        var range = new TimeRange(ends[0].Number(symbols), ends[1].Number(symbols));
        return range.Low < range.High ? range : throw setting.Error("does not rise. Give the earlier time first.");
    }

    /// <summary>An absorber, by side or by its number from 0; null for any.</summary>
    public static int? Exit(Setting setting) => setting.Text.Trim() is [>= '0' and <= '9', ..]
        ? (int)setting.Integer(Symbols.Empty, 0, int.MaxValue)
        : setting.Choice("lower", "upper", "any") switch { "lower" => 0, "upper" => 1, _ => null };

    /// <summary>The member of an enumeration that the setting names, in any letter case.</summary>
    public static T Choice<T>(this Setting setting)
        where T : struct, Enum
    {
        var words = Array.ConvertAll(Enum.GetNames<T>(), name => name.ToLowerInvariant());
        return Enum.Parse<T>(setting.Choice(words), ignoreCase: true);
    }

    public static double[] Edges(Setting setting, Symbols symbols)
    {
        double[] edges = [.. Split(setting).Select(edge => edge.Number(symbols))];
        return edges.Length >= 2 && edges.Zip(edges.Skip(1)).All(bin => bin.First < bin.Second)
            ? edges
            : throw setting.Error("must be two or more rising times, such as 0, 1, 2, 5.");
    }

    /// <summary>A number, which may be written as a percentage.</summary>
    public static double Fraction(Setting setting, Symbols symbols) =>
        setting.Text.Trim() is [.. var number, '%'] && Numbers.TryParse(number, out var percent)
            ? percent / 100
            : setting.Number(symbols);

    /// <summary>Plain numbers are amplitudes. Anything else is B itself, so a constant B is <c>(2)</c>.</summary>
    public static Bias ReadBias(Setting setting, Symbols symbols)
    {
        if (setting.Is("auto"))
        {
            return Bias.Auto;
        }

        var items = Split(setting);
        try
        {
            return items.All(item => Numbers.TryParse(item.Text, out _))
                ? Bias.Amplitudes([.. items.Select(item => item.Number(symbols))])
                : Bias.Formulas([.. items.Select(item => item.Formula())]);
        }
        catch (InputException error) when (error.Key is not null)
        {
            throw setting.Error($"cannot be used: {error.Message}");
        }
    }

    private static void Exclude(Section section, string one, string other, string reason)
    {
        if (section.Find(one) is { } first && section.Find(other) is { } second)
        {
            throw second.Error($"and {first} {reason}. Give only one of them.");
        }
    }
}
