using System.Globalization;

namespace FirstPassage.Engine.Reports;

/// <summary>Numbers as the reports write them.</summary>
internal static class ReportText
{
    public static string Count(long count) => count.ToString("N0", CultureInfo.InvariantCulture);

    public static string Percent(double? fraction) => fraction is { } known ? Words.Rough(100 * known) + "%" : "";

    /// <summary>A number with so many decimals, or a dash if it is unknown.</summary>
    public static string Fixed(double? value, int decimals) =>
        value is { } known and not double.NaN ? known.ToString($"F{decimals}", CultureInfo.InvariantCulture) : "-";
}
