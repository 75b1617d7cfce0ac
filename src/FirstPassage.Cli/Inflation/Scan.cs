using System.CommandLine;
using FirstPassage.Cli.Options;
using FirstPassage.Files;
using FirstPassage.Files.Problems;
using FirstPassage.Files.Text;

namespace FirstPassage.Cli.Inflation;

/// <summary>The values that <c>--scan</c> gives to a parameter, or to the threshold.</summary>
internal sealed record Scan(string Name, double[] Values, bool IsLogarithmic, bool IsThreshold)
{
    private const int MostValues = 10_000;

    public static Scan? Read(ParseResult line, ProblemFile file)
    {
        var logarithmic = line.Has("--log-scan");
        if (line.Find("--scan") is not { } setting)
        {
            return logarithmic ? throw new InputException("--log-scan has no effect alone. Add --scan NAME=LO:HI:COUNT.") : null;
        }

        if (line.All("--scan").Count() > 1)
        {
            throw setting.Error("is the second scan, and there can be only one. Fix the other parameter with --set.");
        }

        if (setting.Text.Split('=', 2, StringSplitOptions.TrimEntries) is not [var name, var text])
        {
            throw setting.Error("names no values. Write NAME=LO:HI:COUNT or NAME=V1,V2,...");
        }

        var parameters = file.Symbols.Entries.Where(entry => entry.Value is double).Select(entry => entry.Key).Append("threshold").ToArray();
        var isParameter = file.Symbols.Find(name) is double;
        if (!isParameter && name != "threshold")
        {
            throw setting.Error($"names no parameter of the file.{Section.Suggest(name, parameters)} Scan one of {string.Join(", ", parameters)}.");
        }

        var list = new Setting(setting.Key, setting.Location, text);
        var values = text.Contains(':', StringComparison.Ordinal)
            ? Spread(setting, RunSettings.Split(list, ':'), file.Symbols, logarithmic)
            : [.. RunSettings.Split(list).Select(item => item.Number(file.Symbols))];
        return logarithmic && !values.All(value => value > 0)
            ? throw setting.Error("has a value that is not above 0. Raise it, or leave out --log-scan.")
            : new(name, values, logarithmic, !isParameter);
    }

    /// <summary>The problem with the parameter at this value.</summary>
    public ProblemFile At(ProblemFile file, double value) => IsThreshold ? file : file.With(Name, new Setting("--scan", default, Numbers.Exact(value)));

    private static double[] Spread(Setting setting, IReadOnlyList<Setting> parts, Symbols symbols, bool logarithmic)
    {
        if (parts.Count is not (2 or 3))
        {
            throw setting.Error("cannot be read. Write NAME=LO:HI:COUNT, as in mu2=0.02:0.2:10.");
        }

        var (low, high) = (parts[0].Number(symbols), parts[1].Number(symbols));
        var count = parts.Count == 3 ? (int)parts[2].Integer(symbols, 2, MostValues) : 11;

        // Rounding to 15 digits keeps 0.06 from becoming 0.06000000000000001.
        return [.. Enumerable.Range(0, count)
            .Select(i => logarithmic ? low * Math.Pow(high / low, i / (count - 1.0)) : double.Lerp(low, high, i / (count - 1.0)))
            .Select(value => double.Parse(value.ToString("G15", System.Globalization.CultureInfo.InvariantCulture), System.Globalization.CultureInfo.InvariantCulture))];
    }
}
