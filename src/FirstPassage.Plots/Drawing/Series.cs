using ScottPlot;

namespace FirstPassage.Plots.Drawing;

/// <summary>One thing drawn on a panel.</summary>
internal abstract record Series(Style Style)
{
    /// <summary>The places that the axes should hold and the legend should keep clear of.</summary>
    public abstract IEnumerable<Coordinates> Places { get; }

    public abstract void AddTo(Plot plot, Extent x, Extent y);

    public virtual LegendItem LegendItem() => Style.Dashed
        ? new() { MarkerStyle = new(MarkerShape.OpenCircle, 6, Style.Ink.ToColor()) { CustomRenderer = new Dashes() } }
        : new() { LineColor = Style.Ink.ToColor(), LineWidth = 1.6f };

    protected void AddLine(Plot plot, Coordinates[] points, float width)
    {
        var line = plot.Add.ScatterLine(points, Style.Ink.ToColor());
        line.LineWidth = width;
        line.PathStrategy = Style.Dashed ? new Dashes() : line.PathStrategy;
    }
}

/// <summary>A line through points, broken where one is not finite.</summary>
internal sealed record CurveSeries(double[] X, double[] Y, Style Style) : Series(Style)
{
    public override IEnumerable<Coordinates> Places => X.Select((x, i) => new Coordinates(x, Y[i]));

    public override void AddTo(Plot plot, Extent x, Extent y)
    {
        // Pixels are single precision, and a Gaussian can lie thousands of decades below the panel: cut each segment to
        // the limits.
        List<Coordinates> run = [];
        for (int i = 1; i < X.Length; i++)
        {
            Extent inside = Inside(y, Y[i - 1], Y[i], Inside(x, X[i - 1], X[i], new Extent(0, 1)));
            if (inside.Low <= inside.High)
            {
                if (run.Count == 0)
                {
                    run.Add(Between(i, inside.Low));
                }

                run.Add(Between(i, inside.High));
            }

            if (run.Count > 0 && (inside.High < 1 || i == X.Length - 1))
            {
                AddLine(plot, [.. run], 1.6f);
                run.Clear();
            }
        }
    }

    /// <summary>
    /// Narrows the part of a segment, from 0 at its start to 1 at its end, to what lies within the limits.
    /// </summary>
    private static Extent Inside(Extent limits, double from, double to, Extent part)
    {
        if (!double.IsFinite(to - from) || from == to)
        {
            return from == to && limits.Holds(from) ? part : Extent.Empty;
        }

        double a = (limits.Low - from) / (to - from);
        double b = (limits.High - from) / (to - from);
        var inside = new Extent(Math.Max(part.Low, Math.Min(a, b)), Math.Min(part.High, Math.Max(a, b)));
        return inside.Low <= inside.High ? inside : Extent.Empty;
    }

    private Coordinates Between(int i, double share) =>
        new(X[i - 1] + (share * (X[i] - X[i - 1])), Y[i - 1] + (share * (Y[i] - Y[i - 1])));
}

/// <summary>Markers, each with a bar from <c>Low</c> to <c>High</c> where those differ.</summary>
internal sealed record PointSeries(double[] X, double[] Y, double[] Low, double[] High, Style Style) : Series(Style)
{
    // The bar of a bin that is not reliable can span hundreds of decades, and would squash everything else.
    public override IEnumerable<Coordinates> Places => Enumerable.Range(0, X.Length).Where(i => double.IsFinite(Y[i]))
        .SelectMany(i => Style.Hollow ? [Y[i]] : new[] { Y[i], Low[i], High[i] }, (i, y) => new Coordinates(X[i], y));

    public override void AddTo(Plot plot, Extent x, Extent y)
    {
        List<Coordinates> shown = [];
        for (int i = 0; i < X.Length; i++)
        {
            if (!x.Holds(X[i]) || !double.IsFinite(Y[i]))
            {
                continue;
            }

            (double low, double high) = (Math.Max(Low[i], y.Low), Math.Min(High[i], y.High));
            if (low < high)
            {
                var bar = plot.Add.Line(X[i], low, X[i], high);
                bar.LineStyle = new() { Color = Style.Ink.ToColor(), Width = 1.2f, AntiAlias = true };
            }

            if (y.Holds(Y[i]))
            {
                shown.Add(new(X[i], Y[i]));
            }
        }

        plot.Add.Markers(shown.ToArray()).MarkerStyle = Marker(X.Length > 400 ? 3 : 6);
    }

    public override LegendItem LegendItem() => new() { MarkerStyle = Marker(6) };

    private MarkerStyle Marker(float size)
    {
        (MarkerShape filled, MarkerShape open) = (Style.Shape % 3) switch
        {
            0 => (MarkerShape.FilledCircle, MarkerShape.OpenCircle),
            1 => (MarkerShape.FilledSquare, MarkerShape.OpenSquare),
            _ => (MarkerShape.FilledTriangleUp, MarkerShape.OpenTriangleUp),
        };
        var (shape, width) = Style.Hollow ? (open, size + 1) : (filled, size);
        return new(shape, width, Style.Ink.ToColor()) { LineWidth = 1.2f };
    }
}

/// <summary>A line across the whole panel.</summary>
internal sealed record RuleSeries(double Position, bool Vertical, Style Style) : Series(Style)
{
    public override IEnumerable<Coordinates> Places =>
        [Vertical ? new(Position, double.NaN) : new(double.NaN, Position)];

    public override void AddTo(Plot plot, Extent x, Extent y)
    {
        if ((Vertical ? x : y).Holds(Position))
        {
            Coordinates from = Vertical ? new(Position, y.Low) : new(x.Low, Position);
            Coordinates to = Vertical ? new(Position, y.High) : new(x.High, Position);
            AddLine(plot, [from, to], 1);
        }
    }
}
