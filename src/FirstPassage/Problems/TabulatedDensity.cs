using FirstPassage.Formulas;

namespace FirstPassage.Problems;

/// <summary>
/// A density given by a formula, held as a parabola in each of many cells, so that any thread can integrate and invert
/// it quickly. Cells are halved until the density is nearly straight in relative terms, which resolves far tails,
/// jumps and singular ends alike.
/// </summary>
internal sealed class TabulatedDensity
{
    // The first cells show a peak that is a ten-thousandth of the interval wide.
    private const int FirstCells = 1024, MostCells = 1_000_000;

    // The second difference over a cell, as a part of the density. The parabola's error is then about 1e-7.
    private const double MostCurvature = 1e-4;

    // A cell that holds next to nothing is not halved below this part of the interval. That ends the work at a zero.
    private const double Negligible = 1e-12, Narrow = 1e-7;

    // The share that may lie in cells too narrow for doubles to halve. With more, the integral seems to diverge.
    private const double MostUnresolved = 1e-4;

    // Newton's method starts from within MostCurvature of the root, and squares the error each time.
    private const int NewtonSteps = 2;

    private readonly List<Parabola> cells = [];
    private readonly double[] edges, below, above;

    /// <exception cref="InputException">The formula is negative, undefined, 0 throughout or not integrable.</exception>
    public TabulatedDensity(Expr formula, double low, double high)
    {
        var unresolved = Refine(new Evaluator(formula), low, high);
        edges = [.. cells.Select(cell => cell.From), high];
        (below, above) = (new double[edges.Length], new double[edges.Length]);
        for (var i = 1; i < edges.Length; i++)
        {
            below[i] = below[i - 1] + cells[i - 1].Mass;
            above[^(i + 1)] = above[^i] + cells[^i].Mass;
        }

        if (!double.IsNormal(below[^1]) || unresolved > MostUnresolved * below[^1])
        {
            throw Error(below[^1] < 1 && unresolved == 0
                ? "is 0 between its ends, or too narrow to be seen. Put the ends close around it."
                : "has no finite integral, or one that cannot be worked out. Move the end away from its pole.");
        }
    }

    public double At(double x) => Locate(x) is var (i, part) ? Math.Max(0, cells[i].At(part)) : 0;

    /// <summary>The integral between two places, from the running sum that is smaller there.</summary>
    public double Mass(double from, double to)
    {
        var ((first, start), (last, end)) = (Locate(from), Locate(to));
        var whole = below[last] < above[first] ? below[last] - below[first] : above[first] - above[last];
        return whole - cells[first].Integral(start) + cells[last].Integral(end);
    }

    public double Quantile(double p)
    {
        var wanted = p * below[^1];
        var i = CellOf(below, wanted);
        var (cell, rest) = (cells[i], wanted - below[i]);
        if (!(rest > 0 && cell.Mass > 0))
        {
            return cell.From;
        }

        // The root for a straight density, then Newton's method for the parabola.
        var (share, level) = (rest / cell.Mass, cell.Left + cell.Right);
        var (left, right) = level > 0 ? (cell.Left / level, cell.Right / level) : (0.5, 0.5);
        var part = share / (left + Math.Sqrt((left * left * Math.Max(0, 1 - share)) + (right * right * share)));
        for (var step = 0; step < NewtonSteps && cell.At(part) > 0; step++)
        {
            part = Math.Clamp(part - ((cell.Integral(part) - rest) / (cell.Width * cell.At(part))), 0, 1);
        }

        return cell.From + (part * cell.Width);
    }

    private static InputException Error(string complaint) => new($"The density of the start {complaint}", "start");

    private int CellOf(double[] sorted, double value)
    {
        var found = Array.BinarySearch(sorted, value);
        return Math.Clamp(found < 0 ? ~found - 1 : found, 0, cells.Count - 1);
    }

    private (int Cell, double Part) Locate(double x)
    {
        var i = CellOf(edges, x);
        return (i, (x - edges[i]) / cells[i].Width);
    }

    // Fills the cells, and returns the mass of those that should have been halved again.
    private double Refine(Evaluator formula, double low, double high)
    {
        // At an end the formula may have a pole, or be just out of its domain by rounding.
        double Value(double x) => formula.At(x) is var value && value is >= 0 and < double.PositiveInfinity ? value
            : x == low || x == high ? 0
            : throw Error(
                $"is {Words.Number(value)} at {Words.Number(x)}. Make it finite and not negative between its ends.");
        Parabola Over(double from, double to) =>
            new(from, to, Value(from), Value(from + ((to - from) / 2)), Value(to));

        var first = Enumerable.Range(0, FirstCells).Select(i => low + ((high - low) * i / FirstCells));
        double[] places = [.. first.Append(high).Distinct()];
        var open = new Stack<Parabola>(places.Zip(places[1..], Over).Reverse());
        var (estimate, unresolved) = (open.Sum(cell => cell.Mass), 0.0);
        while (open.TryPop(out var cell))
        {
            var middle = cell.From + (cell.Width / 2);
            var isDone = Math.Abs(cell.Curvature) <= MostCurvature * cell.Middle
                || (cell.Width < Narrow * (high - low) && cell.Mass <= Negligible * estimate);
            if (isDone || middle == cell.From || middle == cell.To)
            {
                cells.Add(cell);
                unresolved += isDone ? 0 : cell.Mass;
            }
            else if (cells.Count < MostCells)
            {
                open.Push(Over(middle, cell.To));
                open.Push(Over(cell.From, middle));
            }
            else
            {
                throw Error("varies too fast to be tabulated. Smooth it, or bring its ends closer.");
            }
        }

        return unresolved;
    }

    /// <summary>The density over one cell, as a function of the part of the way across it.</summary>
    private sealed record Parabola(double From, double To, double Left, double Middle, double Right)
    {
        public double Width => To - From;

        public double Curvature => Left - (2 * Middle) + Right;

        public double Mass => Width * (Left + (4 * Middle) + Right) / 6;

        private double Slope => Right - Left - (2 * Curvature);

        public double At(double part) => Left + (part * (Slope + (2 * part * Curvature)));

        public double Integral(double part) =>
            Width * part * (Left + (part * ((Slope / 2) + (2 * part * Curvature / 3))));
    }
}
